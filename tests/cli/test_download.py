from datetime import date

import pytest
from mirror import COUNTRIES, NETWORK, PEOPLE, TRADE, URBAN, serving, zipped

from gas_resilience_plugin.cli.main import main
from gas_resilience_plugin.core.inputs.folder import SAMPLE


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving() as running:
        yield running


def fetch(server, folder):
    return main(["download", "--out", str(folder), "--mirror", server.address])


def test_the_folder_is_one_that_data_takes_and_what_it_holds_is_kept(server, tmp_path, cli):
    folder = tmp_path / "a" / "b" / "данные 1"
    folder.mkdir(parents=True)
    for name in ("countries.geojson", "urban.geojson"):
        (folder / name).write_bytes((SAMPLE / name).read_bytes())
    (folder / "credits.txt").write_text("Mine.")
    assert fetch(server, folder) == fetch(server, folder) == 0
    assert sorted(server.asked) == sorted(f"/{name}" for name in (NETWORK, TRADE, PEOPLE))
    assert {path.parent for path in tmp_path.rglob("*") if path.is_file()} == {folder}
    assert (folder / "credits.txt").read_text().splitlines()[:2] == [
        "Mine.",
        "Network: SciGRID_gas IGGIELGN (DLR, CC BY 4.0).",
    ]
    assert cli("analyse", "--data", folder).summary["demand"] == pytest.approx(900)


def test_failures_leave_no_half_file_and_a_second_run_fetches_only_those(server, tmp_path, capsys):
    whole = dict(server.files)
    server.files |= {COUNTRIES: 503, URBAN: zipped({"only.dbf": "x"}), TRADE: b"<html>Try later</html>"}
    server.cut.add(PEOPLE)
    assert fetch(server, tmp_path) == 2
    said = capsys.readouterr().err
    assert all(text in said for text in ("503", "holds no file", "not the table", "cut off"))
    assert sorted(path.stem for path in tmp_path.iterdir()) == ["credits", "lng", "pipelines", "storage"]
    server.files, server.cut, server.asked = whole, set(), []
    assert fetch(server, tmp_path) == 0
    assert len(server.asked) == 4 and (tmp_path / "urban.shp").read_text() == ".shp"


def envelope(body):
    return f'<env:Envelope xmlns:env="soap"><env:Body>{body}</env:Body></env:Envelope>'.encode()


@pytest.mark.parametrize(("last", "code"), [("AVAILABLE", 0), ("EXPIRED", 2)])
def test_a_queued_reply_is_polled_until_it_is_ready(server, tmp_path, capsys, last, code):
    status = "<ns1:status><ns1:key>a-1</ns1:key><ns1:status>{}</ns1:status></ns1:status>"
    server.files |= {
        TRADE: envelope("<ns0:syncResponse><queued><id>a-1</id><status>SUBMITTED</status></queued></ns0:syncResponse>"),
        "1.0/async/status/a-1": [envelope(status.format(each)) for each in ("PROCESSING", last)],
        "1.0/async/data/a-1": server.files[TRADE],
    }
    assert fetch(server, tmp_path) == code and f"startPeriod={date.today().year - 4}" in server.queries
    if code:
        assert "ended as EXPIRED" in capsys.readouterr().err and not (tmp_path / "trade.tsv").exists()
    else:
        assert (tmp_path / "trade.tsv").read_text().endswith("DE\t900\n")
