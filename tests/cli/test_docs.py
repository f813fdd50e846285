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
def test_commands(block, tmp_path, monkeypatch, capsys):
    """On the files that the manual shows. A block of text that follows is what they must print."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(SAMPLE, "data")
    manual = "".join(PAGES.values())
    for name, content in re.findall(r"`(\w+/\w+\.csv)`\n```csv\n(.*?)```", manual, re.DOTALL):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content, "utf-8")
    assert [line for line in block.splitlines() if main(shlex.split(line)[1:]) != 0] == []
    printed = capsys.readouterr().out
    for line in re.findall(re.escape(block) + r"```\n\n```text\n(.*)\n```", manual):
        assert line in printed


def test_the_glossary_names_only_flags_that_exist():
    flags = set(re.findall(r"`(--[a-z-]+)", PAGES[ROOT / "docs" / "glossary.md"]))
    commands = parser()._subparsers._group_actions[0].choices.values()
    assert flags and flags <= {flag for command in commands for flag in command._option_string_actions}


def test_the_readme_gives_the_oldest_libraries_that_the_plugin_accepts():
    source = (ROOT / "gas_resilience_plugin" / "requirements.py").read_text("utf-8")
    versions = [f"{name} {major}.{minor}" for name, major, minor in re.findall(r'"(\w+)": \((\d+), (\d+)\)', source)]
    assert len(versions) == 6 and all(version in PAGES[ROOT / "README.md"] for version in versions)


def test_commands_for_a_cluster_or_for_other_data_have_known_flags():
    lines = re.findall(r"gas-resilience (.*)", "".join(blocks("console")))
    assert {vars(parser().parse_args(shlex.split(line))).get("scheduler", "") for line in lines} > {""}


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
