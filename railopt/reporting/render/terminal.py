"""A document as plain text for standard output."""

import re
from collections.abc import Sequence
from typing import Any

from tabulate import tabulate

from railopt.reporting.document import Block, Bullets, Chart, Document, Heading, KeyFigures, Paragraph, Table


def to_text(document: Document) -> str:
    parts = [document.title, *map(_block, document.blocks)]
    return "\n\n".join(part for part in parts if part)


def _block(block: Block) -> str:
    match block:
        case Heading(text) | Paragraph(text):
            return text
        case Bullets(items, title):
            lead = [f"{title}:"] if title and items else []
            return "\n".join([*lead, *(f"  - {item}" for item in items)])
        case KeyFigures(figures):
            return _aligned(figures, tablefmt="plain")
        case Table(header, rows):
            cells = [[str(cell) for cell in row] for row in rows]
            return _aligned(cells, headers=header, colalign=block.sides) if rows else ""
        case Chart():
            return ""


def _aligned(rows: Sequence[Sequence[str]], **style: Any) -> str:
    return re.sub(r" +$", "", tabulate(rows, disable_numparse=True, **style), flags=re.MULTILINE)
