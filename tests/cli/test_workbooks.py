import openpyxl
import pytest
from worlds import containers, three_countries, write


@pytest.mark.parametrize(("cell", "code"), [(0.3, 0), ("=B3*3", 2)])
def test_a_matrix_on_a_second_sheet_and_a_formula_with_no_value(cli, tmp_path, cell, code):
    book = openpyxl.Workbook()
    book.active.append(["About these figures"])
    sheet = book.create_sheet("Données")
    for row in (["Imports in bcm"], ["Exporter", "Poland", "DEU", "Total"], ["Russian Federation", 0.1, cell, 0.4]):
        sheet.append(row)
    book.save(tmp_path / "trade.xlsx")
    run = cli("analyse", "--data", write(three_countries(), tmp_path / "in"), "--trade", tmp_path / "trade.xlsx")
    assert run.code == code
    assert "cell C3: the formula has no value" in run.log if code else run.summary["demand"] == pytest.approx(400)


def test_zips_with_folders_and_kml_with_several_are_read_whole(cli, tmp_path):
    *whole, misspelt = containers(tmp_path)
    assert [cli("network", "--pipelines", path).summary["links"] for path in whole] == [2, 2]
    assert "1 feature may be passed over" in cli("network", "--pipelines", misspelt).summary["warnings"][0]
