"""Totals that were rounded apart from their cells, and rows that were lost."""

import numpy as np
import pytest

from tests.inputs.demand.folder import said, warned


def rounded(folder, seed, size):
    """The lines of a matrix of means, with many small cells, each rounded by itself as the totals are."""
    folder.stations = tuple(f"S{n}" for n in range(size))
    means = np.random.default_rng(seed).lognormal(2, 2, (size, size))
    cells = np.column_stack([means, means.sum(axis=1)])
    cells = np.vstack([cells, cells.sum(axis=0)]).round().astype(int)
    labels = [*folder.stations, "Total"]
    return [
        ",".join(["", *labels]),
        *(",".join([a, *map(str, b)]) for a, b in zip(labels, cells, strict=True)),
    ]


@pytest.mark.parametrize("seed", range(6))
def test_rounding_is_allowed_and_a_lost_row_is_not(folder, seed):
    lines = rounded(folder, seed, size := [4, 6, 45][seed % 3])
    assert "totals agree" in said(folder.read("\n".join(lines)))
    least = min(range(1, size + 1), key=lambda row: int(lines[row].split(",")[-1]))
    assert "Look for a lost row" in folder.refusal("\n".join(lines[:least] + lines[least + 1 :]))
    both = [line.split(",") for row, line in enumerate(lines) if row != least]
    assert "Look for a lost row" in folder.refusal(
        "\n".join(",".join(r[:least] + r[least + 1 :]) for r in both)
    )


def test_a_matrix_ends_at_a_blank_column_with_nothing_of_its_own_beyond(folder):
    assert folder.read(",Ash,Birch,Sum,,Entries\nAsh,0,1,1,,77,x\nBirch,2,0,2,,88\n").total == 3
    assert folder.read(",Ash,,Birch,,Total\nAsh,0,,1,,1\nBirch,2,,0,,2\n").total == 3
    assert "the total is 9" in folder.refusal(",Ash,,Birch,,Total\nAsh,0,,1,,9\nBirch,2,,0,,2\n")
    demand = folder.read("Mon,Ash,Birch,,Sun,Ash,Birch\nAsh,0,1,,Ash,0,5\nBirch,2,0,,Birch,6,0\n")
    assert "seem to be another matrix" in warned(demand)
    row = "{0},{1},,{0},{1}\n".format
    demand = folder.read(row("", "Ash,Birch,Cedar,Dale") + row("Ash", "0,1,0,0") + row("Birch", "2,0,0,0"))
    assert demand.total == 3
    assert "ends at the blank column 6" in warned(demand)


def test_rows_of_no_trips_are_not_notes(folder):
    demand = folder.read("from,to,trips\nAsh,Birch,1\nElm,Fir,0\nFir,Elm,-\nSource:,survey,\n")
    assert "are left out: 5." in said(demand)
