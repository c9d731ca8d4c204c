"""Open Matrix files: HDF5, with matrices under /data and the names of their zones under /lookup.

A matrix's attribute NA is the value of its blank cells. A lookup's DIM is the one axis that it names.
"""

import io
from collections.abc import Collection
from typing import Any

import numpy as np
import polars as pl

from railopt.inputs.files.grid import MAX_SHEET_CELLS, ROW, Known, Pairs
from railopt.inputs.files.source import Source
from railopt.inputs.values.headers import listed
from railopt.inputs.values.names import name_key
from railopt.limits import MAX_FIGURE
from railopt.model.demand import Floats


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
            shape = height, width = matrices[name].shape
            if not 0 < height * width <= MAX_SHEET_CELLS:
                cure = f"Give one of 1 to {MAX_SHEET_CELLS:,} cells."
                raise source.error(f"the matrix {name!r} is {height:,} by {width:,}", cure)
            trips = _cells(matrices[name])
            lookups = {key: each for key, each in arrays(file, "lookup", 1).items() if len(each) in shape}
            axes = {key: _attribute(each, "DIM") for key, each in lookups.items()}
            zones = {key: _texts(each) for key, each in lookups.items()}
    except (OSError, KeyError, RuntimeError, TypeError, ValueError):
        raise source.error("the OMX file is damaged", "Export or copy it again.") from None

    ends, labels = [], []
    for axis, size in enumerate(shape):
        fitting = {key: texts for key, texts in zones.items() if len(texts) == size}
        own = {key: texts for key, texts in fitting.items() if axes[key] == axis}
        shared = {key: texts for key, texts in fitting.items() if axes[key] is None}
        lookup = _best_lookup(source, own | shared or fitting, own, known)
        if not lookup and height != width:
            cure = "Give a square one, or a lookup for each axis."
            raise source.error(f"the matrix {name!r} is {height:,} by {width:,}", cure)
        ends.append(pl.Series(zones[lookup] if lookup else [str(n + 1) for n in range(size)]))
        labels.append(f"named by its lookup {lookup!r}" if lookup else "numbered from 1")
    origins, destinations = ends
    if len(bad := np.argwhere(~((trips >= 0) & (trips <= MAX_FIGURE)))):
        i, j = map(int, bad[0])
        place = f"matrix {name!r}, from {origins[i]!r} to {destinations[j]!r}"
        raise source.error(f"{trips[i, j]:g} is not a number of trips", f"Use 0 to {MAX_FIGURE:g}.", place)
    is_kept, diagonal = trips > 0, np.arange(max(shape))
    is_kept[diagonal % height, diagonal % width] = True  # so that every zone is named
    rows, columns = np.nonzero(is_kept)
    pairs = {
        ROW: (rows + 1).astype(np.uint32),
        "origin": origins.gather(rows),
        "destination": destinations.gather(columns),
        "trips": trips[rows, columns],
    }
    naming = f"zones {labels[0]}" if labels[0] == labels[1] else f"rows {labels[0]} and columns {labels[1]}"
    return Pairs(source.file, f"the matrix {name!r} of an OMX file, with {naming}", pl.DataFrame(pairs))


def _attribute(array: Any, name: str) -> float | None:
    """Programs write one as a number, as an array of one, or as text, where "NA" is no number."""
    try:
        return float(np.ravel(array.attrs[name])[0])
    except (LookupError, ValueError):
        return None


def _cells(matrix: Any) -> Floats:
    trips = np.asarray(matrix, dtype=np.float64)
    if (blank := _attribute(matrix, "NA")) is not None:
        # The cells may be stored less precisely than the attribute.
        trips[np.isclose(trips, blank, rtol=1e-7, atol=0, equal_nan=True)] = 0
    return trips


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


def _best_lookup(
    source: Source, lookups: dict[str, list[str]], own: Collection[str], known: Known | None
) -> str | None:
    """The one that names most stations. An axis's ``own`` wins, then names, then zones over districts."""

    def fitness(name: str) -> tuple[int, bool, bool, int]:
        found = {zone for zone in lookups[name] if known and known(zone)}
        return len(found), name in own, not all(map(str.isdigit, found)), len(set(lookups[name]))

    best = max(lookups, key=fitness, default=None)
    if best and fitness(best)[0]:
        zones = lookups[best]
        rivals = [name for name in lookups if fitness(name) == fitness(best) and lookups[name] != zones]
        if any(not fitness(best)[2] or set(lookups[name]) == set(zones) for name in rivals):
            cause = f"the lookups {listed([best, *rivals])} could each name the stations"
            raise source.error(cause, "Export the matrix with one lookup, or with a DIM for each.")
    return best
