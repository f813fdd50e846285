"""From Markdown to HTML, for as much of it as the manual uses. The zip is built with nothing but Python."""

import re
from html import escape

_ITEM = r"(?:-|\d+\.) "
# Each kind of block, tried in this order at the start of a line.
_BLOCK = re.compile(
    rf"""^```\w*\n(?P<fenced>(?:.*\n)*?)```$
    | ^(?P<heading>\#+\ .*)
    | ^(?P<table>(?:\|.*\n)+)
    | ^(?P<list>(?:{_ITEM.replace(" ", "[ ]")}.*\n(?:\ +\S.*\n)*)+)
    | ^(?P<indented>(?:\ {{4}}.*\n)+)
    | ^(?P<paragraph>.+\n(?:(?!```|-\ |1\.\ |\|).+\n)*)""",
    re.MULTILINE | re.VERBOSE,
)
_SPAN = re.compile(
    r"""`(?P<code>[^`]+)`
    | !\[(?P<alt>[^]]*)\]\((?P<image>[^)]+)\)
    | \[(?P<label>[^]]+)\]\((?P<link>[^)]+)\)
    | \*\*(?P<strong>[^*]+)\*\*
    | \*(?P<emphasis>[^*\s][^*]*)\*""",
    re.VERBOSE,
)


def to_html(markdown, address_of):
    """Returns the body of a page. `address_of` gives the new address for that of a link or a picture."""
    blocks = _BLOCK.finditer(markdown + "\n")
    return "\n".join(_block(match.lastgroup, match[match.lastgroup], address_of) for match in blocks)


def anchor(heading):
    """Returns the id of a heading, as GitHub makes it."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def _block(kind, text, address_of):
    if kind == "fenced":
        return f"<pre>{escape(text)}</pre>"
    if kind == "indented":
        return f"<pre>{escape(re.sub('(?m)^    ', '', text))}</pre>"
    if kind == "heading":
        marks, _, title = text.partition(" ")
        return f'<h{len(marks)} id="{anchor(title)}">{_spans(title, address_of)}</h{len(marks)}>'
    if kind == "table":
        header, _, *rows = text.splitlines()
        body = "".join(_row("td", row, address_of) for row in rows)
        return f"<table>{_row('th', header, address_of)}{body}</table>"
    if kind == "list":
        tag = "ul" if text.startswith("-") else "ol"
        _, *items = re.split(f"(?m)^{_ITEM}", text)
        body = "".join(f"<li>{_spans(item, address_of)}</li>" for item in items)
        return f"<{tag}>{body}</{tag}>"
    return f"<p>{_spans(text, address_of)}</p>"


def _row(tag, line, address_of):
    cells = re.split(r"(?<!\\)\|", line.strip())[1:-1]
    texts = [cell.strip().replace("\\|", "|") for cell in cells]
    return "<tr>" + "".join(f"<{tag}>{_spans(text, address_of)}</{tag}>" for text in texts) + "</tr>\n"


def _spans(text, address_of):
    """Returns running text as HTML, with its code, pictures, links and emphasis."""
    parts = []
    end = 0
    for match in _SPAN.finditer(text):
        parts.append(escape(text[end : match.start()]))
        parts.append(_span(match, address_of))
        end = match.end()
    parts.append(escape(text[end:]))
    return "".join(parts)


def _span(match, address_of):
    if match["code"]:
        return f"<code>{escape(match['code'])}</code>"
    if match["image"]:
        return f'<img src="{escape(address_of(match["image"]))}" alt="{escape(match["alt"])}">'
    if match["link"]:
        return f'<a href="{escape(address_of(match["link"]))}">{_spans(match["label"], address_of)}</a>'
    if match["strong"]:
        return f"<strong>{_spans(match['strong'], address_of)}</strong>"
    return f"<em>{_spans(match['emphasis'], address_of)}</em>"
