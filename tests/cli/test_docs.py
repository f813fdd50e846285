"""The manual's commands and Python run as they stand, and its links lead somewhere."""

import re
import shlex
import shutil

import pytest
from running import ROOT

from gas_resilience_plugin.cli.commands import parser
from gas_resilience_plugin.cli.main import main
from gas_resilience_plugin.core.common import limits
from gas_resilience_plugin.core.inputs.folder import SAMPLE

PAGES = {path: path.read_text("utf-8") for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}


def blocks(language):
    return [block for text in PAGES.values() for block in re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)]


@pytest.mark.parametrize("block", [block for block in blocks("sh") if "gas-resilience" in block])
def test_commands(block, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(SAMPLE, "data")
    assert [line for line in block.splitlines() if main(shlex.split(line)[1:]) != 0] == []


def test_commands_for_a_cluster_or_for_other_data_have_known_flags():
    lines = re.findall(r"gas-resilience (.*)", "".join(blocks("console")))
    assert {parser().parse_args(shlex.split(line)).scheduler for line in lines} > {""}


@pytest.mark.parametrize("block", blocks("python"))
def test_python(block, capsys):
    exec(block, {})
    assert capsys.readouterr().out


def test_links_and_make_targets_exist():
    makefile = (ROOT / "Makefile").read_text("utf-8")
    for page, text in PAGES.items():
        assert [
            name for name in re.findall(r"(?:`|^)make ([a-z-]+)", text, re.MULTILINE) if f"\n{name}:" not in makefile
        ] == []
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / name).resolve() if name else page
            headings = [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-")
                for each in re.findall("#+ (.*)", PAGES.get(target, ""))
            ]
            assert target.is_file() and (not anchor or anchor in headings), (page, name, anchor)


def test_the_stated_limits_and_a_short_readme():
    text = PAGES[ROOT / "docs" / "data.md"]
    assert all(f"{limit.most:,}" in text for kind, limit in limits.LIMITS.items() if "bytes" not in kind)
    assert PAGES[ROOT / "README.md"].count("\n") < 120
