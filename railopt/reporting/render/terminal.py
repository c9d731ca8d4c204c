"""A document as plain text for standard output."""

import re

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
            return "\n".join(
                [*([f"{title}:"] if title and items else []), *(f"  - {item}" for item in items)]
            )
        case KeyFigures(figures):
            return _trimmed(tabulate(figures, tablefmt="plain", disable_numparse=True))
        case Table(header, rows):
            cells = [[str(cell) for cell in row] for row in rows]
            return (
                _trimmed(tabulate(cells, header, disable_numparse=True, colalign=block.sides)) if rows else ""
            )
        case Chart():
            return ""


def _trimmed(text: str) -> str:
    return re.sub(r" +$", "", text, flags=re.MULTILINE)
