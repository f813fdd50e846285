"""The parts of the docs that a tool writes lie between two comments."""


def with_block(text, name, lines):
    start, end = f"<!-- {name} -->\n", f"<!-- end of {name} -->"
    return text[: text.index(start)] + start + "\n".join(lines) + "\n" + text[text.index(end) :]


def replace_block(path, name, lines):
    path.write_text(with_block(path.read_text("utf-8"), name, lines), "utf-8")
