"""Open Matrix files: HDF5, with matrices under /data and the names of their zones under /lookup."""

import io
from typing import Any

import numpy as np
import polars as pl

from railopt.inputs.files.grid import MAX_SHEET_CELLS, ROW, Known, Pairs
from railopt.inputs.files.source import Source
from railopt.inputs.values.headers import listed
from railopt.inputs.values.names import name_key
from railopt.limits import MAX_FIGURE


def read_omx(source: Source, wanted: str | int | None, known: Known | None) -> Pairs:
    try:
        import h5py
    except ImportError:
        cure = 'Install it with: pip install "railopt[omx]".'
        raise source.error("this is an OMX or other HDF5 file, which needs the package h5py", cure) from None

    def arrays(file: Any, folder: str, rank: int) -> dict[str, Any]:
        """Only those kept in the file itself, since HDF5 can point to any other."""
        group: Any = file[folder] if isinstance(file.get(folder, getlink=True), h5py.HardLink) else {}
        own = {
            name: group[name] for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)
        }
        return {
            name: each
            for name, each in own.items()
            if isinstance(each, h5py.Dataset) and each.ndim == rank and not (each.external or each.is_virtual)
        }

    try:
        with h5py.File(
            io.BytesIO(source.whole()) if source.member else source.path, "r", locking=False
        ) as file:
            matrices = arrays(file, "data", 2)
            name = _chosen(source, list(matrices), wanted)
            height, width = matrices[name].shape
            if height != width or not 0 < height * width <= MAX_SHEET_CELLS:
                cure = f"Give a square one, of at most {MAX_SHEET_CELLS:,} cells."
                raise source.error(f"the matrix {name!r} is {height:,} by {width:,}", cure)
            trips = np.asarray(matrices[name], dtype=np.float64)
            lookups = {
                key: _texts(each) for key, each in arrays(file, "lookup", 1).items() if len(each) == width
            }
    except (OSError, KeyError, RuntimeError, TypeError, ValueError):
        raise source.error("the OMX file is damaged", "Export or copy it again.") from None

    lookup = _best_lookup(source, lookups, known)
    zones = pl.Series(lookups[lookup] if lookup else [str(n + 1) for n in range(width)])
    if len(bad := np.argwhere(~((trips >= 0) & (trips <= MAX_FIGURE)))):
        i, j = map(int, bad[0])
        place = f"matrix {name!r}, from {zones[i]!r} to {zones[j]!r}"
        raise source.error(f"{trips[i, j]:g} is not a number of trips", f"Use 0 to {MAX_FIGURE:g}.", place)
    rows, columns = np.nonzero((trips > 0) | np.eye(width, dtype=bool))  # so that every zone is named
    pairs = {
        ROW: (rows + 1).astype(np.uint32),
        "origin": zones.gather(rows),
        "destination": zones.gather(columns),
        "trips": trips[rows, columns],
    }
    labels = f"named by its lookup {lookup!r}" if lookup else "numbered from 1"
    return Pairs(source.file, f"the matrix {name!r} of an OMX file, with zones {labels}", pl.DataFrame(pairs))


def _chosen(source: Source, names: list[str], wanted: str | int | None) -> str:
    """There is no first matrix to fall back on: beside the trips there are often times and fares."""
    if not names:
        raise source.error("this HDF5 file is not OMX, as it has no matrix under /data", "Export OMX or CSV.")
    found = names if wanted is None else [name for name in names if name_key(name) == name_key(str(wanted))]
    if isinstance(wanted, int):
        found = found or names[wanted - 1 : wanted]
    if len(found) == 1:
        return found[0]
    cause = "it holds several matrices" if wanted is None else f"there is no matrix {wanted!r}"
    raise source.error(cause, f'Put one of {listed(names, 30)} in sheet = "" under [demand].')


def _texts(lookup: Any) -> list[str]:
    values = lookup[()].tolist()
    return [
        (each.decode(errors="replace") if isinstance(each, bytes) else str(each)).strip() for each in values
    ]


def _best_lookup(source: Source, lookups: dict[str, list[str]], known: Known | None) -> str | None:
    """The one that names most stations. Names win over numbers, and zones over their districts."""

    def fitness(name: str) -> tuple[int, bool, int]:
        found = {zone for zone in lookups[name] if known and known(zone)}
        return len(found), not all(map(str.isdigit, found)), len(set(lookups[name]))

    best = max(lookups, key=fitness, default=None)
    if best and fitness(best)[0]:
        rivals = [
            name for name in lookups if fitness(name) == fitness(best) and lookups[name] != lookups[best]
        ]
        if rivals and not fitness(best)[1]:
            cause = f"the lookups {listed([best, *rivals])} could each number the stations"
            raise source.error(cause, "Export the matrix with one lookup.")
    return best
