"""A feed's tables, from a zip or a folder, each streamed so that only the rows wanted are held."""

import errno
import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath

import polars as pl

from railopt import progress
from railopt.errors import InputError, Problem
from railopt.inputs.files.delimited import Delimited
from railopt.inputs.files.formats import reading
from railopt.inputs.files.grid import MISSING, ROW
from railopt.limits import MAX_FEED_BYTES, MAX_FEED_ROWS

REQUIRED = ("routes.txt", "trips.txt", "stop_times.txt", "stops.txt")
CALENDARS = ("calendar.txt", "calendar_dates.txt")
OPTIONAL = ("agency.txt", "feed_info.txt", "frequencies.txt")
MEND = "Correct it, or get the feed again."
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_WHOLE_NUMBERS = {
    *("route_type", "direction_id", "stop_sequence", "pickup_type", "drop_off_type", "headway_secs"),
    *("start_date", "end_date", "date", "exception_type", *WEEKDAYS),
}
"""A data frame that has held a blank writes these as 1.0."""
_MOST_PACKING = 500
"""Real tables shrink to a twentieth or so. What shrinks to less than this is padding."""
_AGAIN = "Download or copy it again."

Step = Callable[[pl.LazyFrame], pl.LazyFrame | pl.DataFrame]


class Feed:
    def __init__(self, path: Path) -> None:
        self.path = path
        with self._opening():
            self._is_zip = not path.is_dir()
            sizes = self._in_zip() if self._is_zip else self._in_folder()
        self._members = self._tables_among(list(sizes))
        unpacked = sum(sizes[member] for member in self._members.values())
        if unpacked > MAX_FEED_BYTES:
            size, limit = unpacked / 1e9, MAX_FEED_BYTES / 1e9
            cause = f"its tables take {size:,.1f} GB unpacked, above the limit of {limit:g} GB"
            raise self.error("", cause, "Cut the feed down to one agency or region first.")
        if self._is_zip and unpacked > max(_MOST_PACKING * path.stat().st_size, 50_000_000):
            cause = f"it unpacks to over {_MOST_PACKING} times its size, as no real feed does"
            raise self.error("", cause, _AGAIN)

    def has(self, name: str) -> bool:
        return name in self._members

    def file(self, name: str) -> str:
        return str(self.path / self._members.get(name, name))

    def error(self, name: str, cause: str, cure: str = MEND, row: int = 0, column: str = "") -> InputError:
        """A fault in one table, or with no name in the whole feed."""
        place = ", ".join([f"row {row:,}"] * bool(row) + [f"column {column!r}"] * bool(column))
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
        if not self.has(name):
            return parts[0]
        with self._on_disk(name) as path, progress.task(f"Reading {name}", 1.0) as advance:
            for rows, share in self._batches(path, name, required, optional):
                parts.append(step(rows).lazy().collect())
                height += parts[-1].height
                if height > MAX_FEED_ROWS:
                    cause = f"more of its rows are needed than the limit of {MAX_FEED_ROWS:,}"
                    raise self.error(name, cause, "Choose fewer routes, or cut the feed down first.")
                advance(share)
        return pl.concat(parts)

    def keyed(self, name: str, rows: pl.DataFrame, key: str) -> pl.DataFrame:
        """The rows with each key once. A row may be repeated, but not contradicted."""
        rows = rows.unique(
            [column for column in rows.columns if column != ROW], keep="first", maintain_order=True
        )
        self.refuse(name, rows, key, pl.col(key) == "", "")
        self.refuse(name, rows, key, ~pl.col(key).is_first_distinct(), "is the id of an earlier row too")
        return rows

    def _batches(
        self, path: Path, name: str, required: Sequence[str], optional: Sequence[str]
    ) -> Iterator[tuple[pl.LazyFrame, float]]:
        grid = Delimited(path, None)
        if not any(map(any, grid.head)):
            if name in REQUIRED:
                raise self.error(name, "the file is empty", _AGAIN)
            return
        headers = [[text.casefold() for text in row] for row in grid.head[:10]]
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
            if batch.short is not None:
                self._refuse_cut_row(name, batch.rows, {column: places[column] for column in required})
            yield rows.filter(filled), batch.share

    def _refuse_cut_row(self, name: str, rows: pl.LazyFrame, required: dict[str, int]) -> None:
        if required:
            last = max(required, key=lambda column: required[column])
            first = pl.col("0").str.strip_chars()
            cut = (pl.col(str(required[last])) == MISSING) & ~first.is_in(["", MISSING])
            for row in rows.filter(cut).head(1).collect()[ROW]:
                raise self.error(
                    name, f"the row ends before its {last}, so the file may be cut short", row=row
                )

    @contextmanager
    def _on_disk(self, name: str) -> Iterator[Path]:
        """The table as a file of its own. A fault found in it is told by its name in the feed."""
        with tempfile.TemporaryDirectory(prefix="railopt-") as folder:
            path = Path(folder, name) if self._is_zip else Path(self.file(name))
            if self._is_zip:
                with (
                    self._opening(),
                    zipfile.ZipFile(self.path) as archive,
                    archive.open(self._members[name]) as packed,
                    path.open("wb") as unpacked,
                ):
                    shutil.copyfileobj(packed, unpacked, 1 << 20)
            try:
                with reading(path):
                    yield path
            except InputError as error:
                problems = (
                    replace(p, file=self.file(name)) if p.file == str(path) else p for p in error.problems
                )
                raise InputError(*problems) from None

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise self._whole(
                "there is no such file or folder", "Give the feed's zip, or its folder."
            ) from None
        except PermissionError as error:
            raise self._whole(f"it cannot be read ({error.strerror})", "Check its permissions.") from None
        except NotImplementedError:
            raise self._whole(
                "its kind of compression is not read", "Unpack it, and give the folder."
            ) from None
        except RuntimeError:
            raise self._whole("the zip has a password", "Unpack it, and give the folder.") from None
        except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, ValueError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
                raise  # such as a full disk, which is no fault of the feed
            with self.path.open("rb") as stream:
                if stream.read(2) == b"PK":
                    raise self._whole("the zip is damaged or cut short", _AGAIN) from None
            cure = "Give the feed's zip, or the folder that holds its stop_times.txt."
            raise self._whole("this is neither a zip nor a folder", cure) from None

    def _whole(self, cause: str, cure: str) -> InputError:
        return InputError(Problem(str(self.path), "", cause, cure))

    def _in_zip(self) -> dict[str, int]:
        """Sizes as declared. Unpacking never yields more than that."""
        if self.path.exists() and not self.path.is_file():
            raise self._whole("this is neither a zip nor a folder", "Save the feed as a file first.")
        with zipfile.ZipFile(self.path) as archive:
            return {member.filename: member.file_size for member in archive.infolist()}

    def _in_folder(self) -> dict[str, int]:
        for pattern in ("*", "*/*", "*/*/*"):
            files = [file for file in self.path.glob(pattern) if file.is_file()]
            if any(file.name.casefold() in REQUIRED for file in files):
                return {file.relative_to(self.path).as_posix(): file.stat().st_size for file in files}
        return {file.name: 0 for file in self.path.iterdir()}

    def _tables_among(self, members: Sequence[str]) -> dict[str, str]:
        """By its standard name, each table in the shallowest folder that has most of them."""
        folders: dict[PurePosixPath, dict[str, str]] = {}
        for member in sorted(members):
            path = PurePosixPath(member.replace("\\", "/"))
            if path.name.casefold() in (*REQUIRED, *CALENDARS, *OPTIONAL):
                folders.setdefault(path.parent, {})[path.name.casefold()] = member
        if not folders:
            zips = sorted(member for member in members if member.casefold().endswith(".zip"))
            cure = f"Give one of the zips in it, such as {zips[0]}." if zips else "Give a GTFS feed."
            raise self._whole(f"it holds none of {', '.join(REQUIRED)}", cure)
        ranks = {path: (len(set(REQUIRED) - set(held)), len(path.parts)) for path, held in folders.items()}
        best = [path for path, rank in ranks.items() if rank == min(ranks.values())]
        if best[1:]:
            cause = f"it holds {len(best)} feeds, in {', '.join(map(str, best[:5]))}"
            raise self._whole(cause, "Give the folder of one, unpacking the zip first if need be.")
        tables = folders[best[0]]
        missing = [name for name in REQUIRED if name not in tables]
        missing += [] if tables.keys() & CALENDARS else [" or ".join(CALENDARS)]
        if missing:
            raise self._whole(f"the feed has no {', and no '.join(missing)}", _AGAIN)
        return tables
