"""A document as Markdown."""

import re
from urllib.parse import quote

from tabulate import tabulate

from railopt.reporting.document import (
    Block,
    Bullets,
    Chart,
    Document,
    Heading,
    KeyFigures,
    Link,
    Paragraph,
    Table,
)

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
_MARKUP = re.compile(
    r"""[\\`*\[\]|$~{}]
    | (?<![^\W_])_ | _(?![^\W_])    # an underscore inside a word is harmless
    | :(?=//|[\w+-]*[a-z][\w+-]*:) | (?<=www)\. | (?<=\S)@    # bare links and emoji codes
    | \#(?=\#*\s*$)                 # would close a heading
    """,
    re.VERBOSE | re.IGNORECASE,
)


def escape(text: str) -> str:
    text = _MARKUP.sub(r"\\\g<0>", " ".join(text.splitlines()))
    return re.sub("[&<>]", lambda match: _ENTITIES[match[0]], text)


def _at_line_start(text: str) -> str:
    """Also escape what would open a list, a heading or a rule."""
    return re.sub(r"^(\d+(?=[.)](?:\s|$))|(?=[-+=#]))", r"\1\\", escape(text).lstrip())


def to_markdown(document: Document) -> str:
    parts = [f"# {escape(document.title)}", *map(_block, document.blocks)]
    return "\n\n".join(part for part in parts if part) + "\n"


def _block(block: Block) -> str:
    match block:
        case Heading(text):
            return f"## {escape(text)}"
        case Paragraph(text, strong):
            return f"**{escape(text)}**" if strong else _at_line_start(text)
        case Bullets(items, title):
            lead = [f"**{escape(title)}**\n"] if title and items else []
            return "\n".join([*lead, *(f"- {_at_line_start(item)}" for item in items)])
        case KeyFigures(figures):
            return _block(Table(("Figure", "Value", "Note"), figures, "lrl"))
        case Table(header, rows):
            cells = [[_cell(cell) for cell in row] for row in rows]
            heads = [escape(head) for head in header]
            return tabulate(cells, heads, "pipe", disable_numparse=True, colalign=block.sides) if rows else ""
        case Chart(name, caption):
            return f"![{name.replace('_', ' ')} chart]({block.file})\n\n*{escape(caption)}*"


def _cell(cell: str | Link) -> str:
    return f"[{escape(cell.text)}]({quote(cell.target)})" if isinstance(cell, Link) else escape(cell)
