"""Excel workbooks, read as they look on screen. ``xlsx`` and ``xls`` each load a ``sheet.Sheet``."""

from collections.abc import Iterator

from railopt.inputs.files.source import ZIP, Source
from railopt.inputs.files.workbook.sheet import Sheet
from railopt.inputs.files.workbook.xls import Xls
from railopt.inputs.files.workbook.xlsx import Xlsx
from railopt.inputs.values.names import name_key


def sheets(source: Source, wanted: str | int | None) -> Iterator[Sheet]:
    """The sheet wanted, by name or by its place among the visible tabs; or else each of those in turn."""
    book = Xlsx(source) if source.start().startswith(ZIP) else Xls(source)
    tabs = [name for name, is_visible in book.sheets.items() if is_visible]
    if wanted is None:
        return map(book.load, tabs)
    found = [name for name in book.sheets if name_key(name) == name_key(str(wanted))]
    if isinstance(wanted, int):
        found = [name for name in found if name in tabs] + tabs[wanted - 1 : wanted]
    if not found:
        raise source.error(f"there is no sheet {wanted!r}", f"Use one of: {', '.join(map(repr, tabs))}.")
    return iter([book.load(found[0])])
