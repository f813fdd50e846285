"""Makes the manual for a browser from the README and the docs. Run by `make install`, and when the zip is built."""

import re
import shutil
import sys
from html import escape
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from tools.markdown_html import anchor, to_html  # noqa: E402

DOCS = ROOT / "docs"
FOLDER = ROOT / "gas_resilience_plugin" / "manual"
# The pages that each page links to at its top.
_MENU = {"index": "Gas Resilience", "tutorial": "Tutorial", "data": "Your own data", "algorithms": "Algorithms",
         "glossary": "Glossary"}  # fmt: skip
_STYLE = """
:root { color-scheme: light dark; }
body { font: 16px/1.55 system-ui, sans-serif; max-width: 58rem; margin: 1rem auto 4rem; padding: 0 1.2rem; }
nav { padding-bottom: .6rem; border-bottom: 1px solid #8886; }
nav a { display: inline-block; margin-right: 1.4rem; }
h2 { margin-top: 2.2rem; }
img { max-width: 100%; }
pre, code { background: #8882; font-size: .9em; }
pre { padding: .7rem; overflow-x: auto; }
table { border-collapse: collapse; margin: 1rem 0; display: block; overflow-x: auto; }
th, td { border: 1px solid #8886; padding: .3rem .6rem; text-align: left; vertical-align: top; }
"""


def files():
    """Returns the content of each file of the manual, by its path within the manual's folder."""
    sources = {"index": ROOT / "README.md"} | {path.stem: path for path in sorted(DOCS.glob("*.md"))}
    pages = {f"{name}.html": _page(path.read_text("utf-8")) for name, path in sources.items()}
    pages |= _forwarding_pages()
    pictures = {f"images/{path.name}": path.read_bytes() for path in sorted(DOCS.glob("images/*.png"))}
    return {name: page.encode() for name, page in pages.items()} | pictures


def _page(markdown):
    title = markdown.partition("\n")[0].lstrip("# ")
    menu = "".join(f'<a href="{name}.html">{label}</a>' for name, label in _MENU.items())
    return _document(title, f"<style>{_STYLE}</style>", f"<nav>{menu}</nav>\n{to_html(markdown, _address)}")


def _forwarding_pages():
    """Returns, for each algorithm, a page that leads on to its section of the reference.

    Desktops drop the "#section" of a local file's address when they hand it to the browser.
    """
    reference = (DOCS / "algorithms.md").read_text("utf-8")
    pages = {}
    for title, name in re.findall(r"^## (.*)\n\n`gasresilience:(\w+)`", reference, re.MULTILINE):
        target = f"../algorithms.html#{anchor(title)}"
        forward = f'<meta http-equiv="refresh" content="0; url={target}">'
        pages[f"help/{name}.html"] = _document(title, forward, f'<a href="{target}">{escape(title)}</a>')
    return pages


def _document(title, head, body):
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
{head}
</head>
<body>
{body}
</body>
</html>
"""


def _address(address):
    """Returns where a link of the README or the docs leads in the manual, whose pages all lie in one folder."""
    if "://" in address:
        return address
    address = address.removeprefix("docs/").replace("../README.md", "index.md")
    return re.sub(r"\.md(?=#|$)", ".html", address)


def write(folder):
    """Replaces the folder with the manual as the docs are now."""
    if folder.exists():
        shutil.rmtree(folder)
    for name, content in files().items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


if __name__ == "__main__":
    write(FOLDER)
