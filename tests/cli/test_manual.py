"""The manual for a browser, as the zip and `make install` have it."""

import posixpath
import re
import shutil
import subprocess
from html import unescape

import pytest
from running import ROOT

from tools.build_manual import files
from tools.markdown_html import to_html

FILES = files()
PAGES = {name: content.decode() for name, content in FILES.items() if name.endswith(".html")}


def test_every_link_and_picture_is_in_the_manual():
    addresses = [(name, each) for name, page in PAGES.items() for each in re.findall('(?:href|src)="(.*?)"', page)]
    assert ("tutorial.html", "images/first-map.png") in addresses
    for name, address in addresses:
        if "://" not in address:
            path, _, anchor = address.partition("#")
            target = posixpath.normpath(posixpath.join(posixpath.dirname(name), path)) if path else name
            assert target in FILES and (not anchor or f'id="{anchor}"' in PAGES[target]), (name, address)


@pytest.mark.parametrize("path", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name)
def test_a_page_keeps_all_its_words_and_none_of_its_marks(path):
    markdown = path.read_text("utf-8")
    page = to_html(markdown, str)
    not_shown = r"!\[.*?\]\(.*?\)|\]\(.*?\)|```\w*|^\d+\. "
    words = re.findall(r"\w+", re.sub(not_shown, " ", markdown, flags=re.MULTILINE))
    assert re.findall(r"\w+", unescape(re.sub("<.*?>", " ", page))) == words
    prose = re.sub("<(pre|code)>.*?</(pre|code)>", "", page, flags=re.DOTALL)
    assert re.findall(r".*(?:`|\*\*|\]\(|\|--|^#|^ *- ).*", prose, re.MULTILINE) == []


def test_lists_tables_and_code():
    markdown = "1. *Run*\n   it\n2. `a*b*<c>`\n\n| A | B |\n|---|---|\n| [x](y.md) | |\n\n```sh\n# no heading\n```"
    assert to_html(markdown, str.upper).replace("\n", "") == (
        "<ol><li><em>Run</em>   it</li><li><code>a*b*&lt;c&gt;</code></li></ol>"
        '<table><tr><th>A</th><th>B</th></tr><tr><td><a href="Y.MD">x</a></td><td></td></tr></table>'
        "<pre># no heading</pre>"
    )


def test_make_install_brings_the_manual(tmp_path):
    checkout = tmp_path / "checkout"
    for name in ("docs", "tools"):
        shutil.copytree(ROOT / name, checkout / name)
    for name in ("Makefile", "README.md"):
        shutil.copy(ROOT / name, checkout)
    subprocess.run(["make", "install", f"PROFILE={tmp_path}"], cwd=checkout, check=True)
    manual = tmp_path / "python" / "plugins" / "gas_resilience_plugin" / "manual"
    assert (manual / "index.html").read_bytes() == FILES["index.html"]
