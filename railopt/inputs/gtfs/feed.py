"""A feed's tables, from a zip or a folder, each streamed so that only the rows wanted are held."""

import zipfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path, PurePosixPath

import polars as pl

from railopt import progress
from railopt.errors import InputError, Problem
from railopt.inputs.files.blocks import Blocks
from railopt.inputs.files.delimited import Delimited
from railopt.inputs.files.encoding import marked_encoding
from railopt.inputs.files.formats import reading
from railopt.inputs.files.grid import MISSING, ROW
from railopt.inputs.files.source import DAMAGED_PACKING, Source
from railopt.limits import MAX_FEED_BYTES, MAX_FEED_ROWS

REQUIRED = ("routes.txt", "trips.txt", "stop_times.txt", "stops.txt")
CALENDARS = ("calendar.txt", "calendar_dates.txt")
OPTIONAL = ("agency.txt", "feed_info.txt", "frequencies.txt", "transfers.txt")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_WHOLE_NUMBERS = {
    *("route_type", "direction_id", "stop_sequence", "pickup_type", "drop_off_type", "headway_secs"),
    *("start_date", "end_date", "date", "exception_type", "transfer_type", "trip_route_type", *WEEKDAYS),
}
"""A data frame that has held a blank writes these as 1.0."""
_MAX_COMPRESSION = 500
"""Real tables shrink to a twentieth or so. What shrinks to less than this is padding."""
_CORRECT = "Correct it, or get the feed again."
_AGAIN = "Download or copy it again."

Step = Callable[[pl.LazyFrame], pl.LazyFrame | pl.DataFrame]


class Feed:
    """A GTFS feed. Its tables go by their standard names, such as ``stops.txt``."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._tables: dict[str, Source] = {}
        self._guessed: dict[str, str] = {}
        with reading(path):
            self._tables = self._tables_among(self._in_folder() if path.is_dir() else self._in_zip())
            unpacked = sum(source.size for source in self._tables.values())
        if unpacked > MAX_FEED_BYTES:
            size, limit = unpacked / 1e9, MAX_FEED_BYTES / 1e9
            cause = f"its tables take {size:,.1f} GB unpacked, above the limit of {limit:g} GB"
            raise self.error("", cause, "Cut the feed down to one agency or region first.")
        if path.is_file() and unpacked > max(_MAX_COMPRESSION * path.stat().st_size, 50_000_000):
            cause = f"it unpacks to over {_MAX_COMPRESSION} times its size, as no real feed does"
            raise self.error("", cause, _AGAIN)

    @property
    def encoding_notes(self) -> list[str]:
        """On the tables read so far."""
        return [
            f"{name} is not in UTF-8, and its encoding is guessed to be {encoding}. If names are garbled, "
            "save it as UTF-8 and import again."
            for name, encoding in self._guessed.items()
        ]

    def file(self, name: str) -> str:
        return self._tables[name].file if name in self._tables else str(self.path)

    def error(
        self, name: str, cause: str, cure: str = _CORRECT, row: int = 0, column: str = ""
    ) -> InputError:
        """A fault in one table, or with no name in the whole feed."""
        place = f"row {row:,}" if row else ""
        if column:
            place += f", column {column!r}"
        return InputError(Problem(self.file(name), place, cause, cure))

    def refuse(self, name: str, rows: pl.DataFrame, column: str, wrong: pl.Expr, fault: str) -> None:
        """Stop at the first row that is wrong. ``fault`` follows the cell's text in the message."""
        for row, text in rows.filter(wrong).head(1).select(ROW, column).iter_rows():
            cause = f"{str(text)[:60]!r} {fault}" if text != "" else "the cell is blank"
            raise self.error(name, cause, row=row, column=column)

    def table(
        self, name: str, required: Sequence[str], optional: Sequence[str] = (), step: Step | None = None
    ) -> pl.DataFrame:
        """``ROW`` and these columns as trimmed text, blank where absent. ``step`` is applied part by part."""
        step = step or (lambda rows: rows)
        schema = {ROW: pl.UInt32()} | dict.fromkeys((*required, *optional), pl.String())
        parts, height = [step(pl.LazyFrame(schema=pl.Schema(schema))).lazy().collect()], 0
        if name not in self._tables:
            return parts[0]
        with reading(Path(self.file(name))), progress.task(f"Reading {name}", 1.0) as advance:
            for rows, share in self._batches(name, required, optional):
                parts.append(step(rows).lazy().collect())
                height += parts[-1].height
                if height > MAX_FEED_ROWS:
                    cause = f"more of its rows are needed than the limit of {MAX_FEED_ROWS:,}"
                    raise self.error(name, cause, "Choose fewer routes, or cut the feed down first.")
                advance(share)
        return pl.concat(parts)

    def unique_by(self, name: str, rows: pl.DataFrame, key: str) -> pl.DataFrame:
        """The rows with each key once. A row may be repeated, but not contradicted."""
        rows = rows.unique(
            [column for column in rows.columns if column != ROW], keep="first", maintain_order=True
        )
        self.refuse(name, rows, key, pl.col(key) == "", "")
        self.refuse(name, rows, key, ~pl.col(key).is_first_distinct(), "is the id of an earlier row too")
        return rows

    def _batches(
        self, name: str, required: Sequence[str], optional: Sequence[str]
    ) -> Iterator[tuple[pl.LazyFrame, float]]:
        text = Blocks(self._tables[name], None)
        if text.packing:  # it would slip past the limit on size
            raise self.error(name, f"this is {text.packing} text, which a feed does not hold", "Unpack it.")
        grid = Delimited(text)
        if not any(map(any, grid.head)):
            if name in REQUIRED:
                raise self.error(name, "the file is empty", _AGAIN)
            return
        headers = [[cell.casefold() for cell in row] for row in grid.head[:10]]
        header = max(headers, key=lambda row: len({*required, *optional} & set(row)))
        for column in (*required, *optional):
            if header.count(column) > 1:
                raise self.error(name, f"there are two columns {column!r}")
        if missing := [column for column in required if column not in header]:
            raise self.error(name, f"there is no column {' or '.join(map(repr, missing))}")
        places = {column: header.index(column) for column in (*required, *optional) if column in header}
        if not places:
            return
        cells = {
            column: pl.col(str(place)).fill_null("").str.strip_chars(f" \t\r\n\xa0{MISSING}")
            for column, place in places.items()
        }
        cells |= {name: cells[name].str.strip_suffix(".0") for name in _WHOLE_NUMBERS & cells.keys()}
        absent = {column: pl.lit("") for column in optional if column not in places}
        filled = pl.any_horizontal(pl.col(column) != "" for column in places)
        for batch in grid.batches(headers.index(header), places.values()):
            rows = batch.rows.select(ROW, **cells, **absent).select(ROW, *required, *optional)
            if required and batch.short is not None:
                self._refuse_cut_row(name, batch.rows, {column: places[column] for column in required})
            yield rows.filter(filled), batch.share
        if text.encoding in ("Windows-1252", "GB18030") and not marked_encoding(self._tables[name].start()):
            self._guessed[name] = text.encoding

    def _refuse_cut_row(self, name: str, rows: pl.LazyFrame, required: dict[str, int]) -> None:
        last = max(required, key=lambda column: required[column])
        first = pl.col("0").str.strip_chars()
        cut = (pl.col(str(required[last])) == MISSING) & ~first.is_in(["", MISSING])
        for row in rows.filter(cut).head(1).collect()[ROW]:
            raise self.error(name, f"the row ends before its {last}, so the file may be cut short", row=row)

    def _in_zip(self) -> dict[str, Source]:
        """The members by name. A member never unpacks to more than the size that it declares."""
        cure = "Give the feed's zip, or the folder that holds its stop_times.txt."
        if not self.path.exists():
            raise self.error("", "there is no such file or folder", cure)
        if not (
            self.path.is_file() and (zipfile.is_zipfile(self.path) or Source(self.path).start()[:2] == b"PK")
        ):
            raise self.error("", "this is neither a zip nor a folder", cure)
        try:
            with zipfile.ZipFile(self.path) as archive:
                return {member.filename: Source(self.path, member) for member in archive.infolist()}
        except (*DAMAGED_PACKING, NotImplementedError, ValueError):
            raise self.error("", "the zip is damaged or cut short", _AGAIN) from None

    def _in_folder(self) -> dict[str, Source]:
        for pattern in ("*", "*/*", "*/*/*"):
            files = [file for file in self.path.glob(pattern) if file.is_file()]
            if any(file.name.casefold() in REQUIRED for file in files):
                return {file.relative_to(self.path).as_posix(): Source(file) for file in files}
        return {file.name: Source(file) for file in self.path.iterdir()}

    def _tables_among(self, members: dict[str, Source]) -> dict[str, Source]:
        """By its standard name, each table in the shallowest folder that has most of them."""
        folders: dict[PurePosixPath, dict[str, Source]] = {}
        for member in sorted(members):
            path = PurePosixPath(member.replace("\\", "/"))
            if path.name.casefold() in (*REQUIRED, *CALENDARS, *OPTIONAL):
                folders.setdefault(path.parent, {})[path.name.casefold()] = members[member]
        if not folders:
            zips = sorted(member for member in members if member.casefold().endswith(".zip"))
            cure = f"Give one of the zips in it, such as {zips[0]}." if zips else "Give a GTFS feed."
            raise self.error("", f"it holds none of {', '.join(REQUIRED)}", cure)
        ranks = {path: (len(set(REQUIRED) - set(held)), len(path.parts)) for path, held in folders.items()}
        best = [path for path, rank in ranks.items() if rank == min(ranks.values())]
        if best[1:]:
            cause = f"it holds {len(best)} feeds, in {', '.join(map(str, best[:5]))}"
            raise self.error("", cause, "Give the folder of one, unpacking the zip first if need be.")
        tables = folders[best[0]]
        missing = [name for name in REQUIRED if name not in tables]
        if tables.keys().isdisjoint(CALENDARS):
            missing.append(" or ".join(CALENDARS))
        if missing:
            raise self.error("", f"the feed has no {', and no '.join(missing)}", _AGAIN)
        return tables
