"""A document as one HTML file that needs no network, and prints."""

import re
from collections.abc import Mapping, Sequence
from html import escape
from urllib.parse import quote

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

STYLE = """
body { font: 15px/1.45 system-ui, "Segoe UI", "Noto Sans", "Noto Sans CJK SC", sans-serif; color: #1b1f24;
  background: #fff; max-width: 62rem; margin: 1.4rem auto 4rem; padding: 0 1.2rem; overflow-wrap: break-word }
h1 { font-size: 1.55rem; line-height: 1.2; margin: 0 0 .5rem }
h2 { font-size: 1.15rem; margin: 2rem 0 .5rem; padding-top: .7rem; border-top: 1px solid #d5d9de }
p, ul { margin: .55rem 0 } ul { padding-left: 1.3rem } a { color: #005a9c }
.scroll { overflow-x: auto; margin: .7rem 0 }
table { border-collapse: collapse; min-width: 60%; font-size: .92rem; font-variant-numeric: tabular-nums }
th, td { padding: .28rem .6rem; border-bottom: 1px solid #e3e6ea; text-align: left; vertical-align: top }
th { border-bottom: 2px solid #9aa3ad; vertical-align: bottom } .right { text-align: right }
.short { white-space: nowrap }
.wide table { font-size: .82rem } .wide th, .wide td { padding: .25rem .4rem }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(13rem, 1fr));
  gap: .5rem; margin: .9rem 0 }
.figures div { background: #f3f5f7; border-radius: 5px; padding: .45rem .7rem }
.figures dt, .figures small { font-size: .8rem; color: #4d5660 } .figures dd { margin: 0 }
.figures b { display: block; font-size: 1.25rem; line-height: 1.3 } .figures small { display: block }
.alert { border-left: 4px solid #d55e00; background: #fdf3ec; padding: .1rem .9rem; margin: .8rem 0 }
figure { margin: 1.1rem 0 } figure svg { max-width: 100%; height: auto }
figcaption { font-size: .85rem; color: #4d5660 }
@page { margin: 15mm }
@media print {
  html { font-size: 12px } body { font-size: 1rem; margin: 0; padding: 0; max-width: none }
  figure, tr, li, .few, .figures, .alert { break-inside: avoid } h2, .lead { break-after: avoid }
  .scroll { overflow: visible } figure svg { max-height: 235mm } a { color: inherit; text-decoration: none }
  .wide table { font-size: .75rem } .figures div { border: 1px solid #d5d9de }
}
"""

WIDE_COLUMNS = 7
"""A table with this many columns or more is set in smaller type."""
FEW_ROWS = 14
"""A table with no more rows than this is kept on one printed page."""
SHORT_CELL = 18
"""A cell with no more characters than this is kept on one line."""


def to_html(document: Document, drawings: Mapping[str, str], style: str = "") -> str:
    """``drawings`` holds each chart's SVG by its name."""
    return html_page(document.title, "\n".join(_block(block, drawings) for block in document.blocks), style)


def html_page(title: str, body: str, style: str = "") -> str:
    """``body`` is HTML, and ``style`` adds to the usual."""
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{STYLE}{style}</style>\n</head>\n"
        f"<body>\n<h1>{escape(title)}</h1>\n{body}\n</body>\n</html>\n"
    )


def _block(block: Block, drawings: Mapping[str, str]) -> str:
    match block:
        case Heading(text):
            return f"<h2>{escape(text)}</h2>"
        case Paragraph(text, strong):
            return f"<p><strong>{escape(text)}</strong></p>" if strong else f"<p>{escape(text)}</p>"
        case Bullets(items, title, alert):
            lead = f'<p class="lead"><strong>{escape(title)}</strong></p>' if title else ""
            bullets = f"{lead}<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>"
            return "" if not items else f'<div class="alert">{bullets}</div>' if alert else bullets
        case KeyFigures(figures):
            cards = (
                f"<div><dt>{escape(label)}</dt><dd><b>{escape(value)}</b><small>{escape(note)}</small></dd></div>"
                for label, value, note in figures
            )
            return f'<dl class="figures">{"".join(cards)}</dl>'
        case Table():
            return _table(block) if block.rows else ""
        case Chart(name, caption):
            return f"<figure>{_inline(drawings[name])}<figcaption>{escape(caption)}</figcaption></figure>"


def _table(table: Table) -> str:
    def row(tag: str, cells: Sequence[str | Link]) -> str:
        pairs = zip(cells, table.sides, strict=True)
        return f"<tr>{''.join(_cell(tag, cell, side) for cell, side in pairs)}</tr>\n"

    body = "".join(row("td", cells) for cells in table.rows)
    head, kind = row("th", table.header), "scroll wide" if len(table.header) >= WIDE_COLUMNS else "scroll"
    if len(table.rows) <= FEW_ROWS:
        kind += " few"
    return f'<div class="{kind}"><table>\n<thead>{head}</thead>\n<tbody>{body}</tbody></table></div>'


def _cell(tag: str, cell: str | Link, side: str) -> str:
    text = escape(str(cell))
    if isinstance(cell, Link):
        text = f'<a href="{quote(cell.target)}">{text}</a>'
    short = " short" if tag == "td" and len(str(cell)) <= SHORT_CELL else ""
    return f'<{tag} class="{side}{short}">{text}</{tag}>'


def _inline(svg: str) -> str:
    """An SVG file as an element: no prologue or namespaces, and none of the ids that every chart shares."""
    opening, rest = svg[svg.index("<svg") :].split(">", 1)
    return re.sub(r' xmlns(:\w+)?="[^"]*"', "", opening) + ">" + re.sub(r'<g id="[^"]*"', "<g", rest)
