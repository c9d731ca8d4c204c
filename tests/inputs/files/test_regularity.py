import random

import pytest

from railopt.inputs.files import regularity
from railopt.inputs.files.regularity import regular_lines


@pytest.mark.parametrize("seed", range(40))
def test_lines_are_regular_exactly_when_each_has_the_same_cells_and_end(seed, monkeypatch):
    rng = random.Random(seed)
    width, end, longest = rng.choice([2, 3, 7, 300]), rng.choice([b"\n", b"\r\n"]), rng.choice([0, 3, 90])
    lines = [b",".join(b"x" * rng.randint(0, longest) for _ in range(width)) + end for _ in range(30)]
    block = b"".join(lines)
    monkeypatch.setattr(regularity, "_CACHED_BYTES", 64 * (1 + len(block) // 6400))
    assert regular_lines(block, b",", width) == (30, False)
    assert regular_lines(b'"a,b"' + block, b",", width) == (30, True)

    for _ in range(100):  # a separator moved to another line leaves the totals as they were
        damaged = bytearray(block)
        moved = damaged.pop(rng.randrange(len(damaged) - len(end)))
        damaged.insert(rng.randrange(len(damaged) - len(end) + 1), rng.choice([moved, moved, 0, 13, 10]))
        rows = bytes(damaged).split(end)[:-1]
        sound = all(row.count(b",") == width - 1 and not row.strip(b"x,") for row in rows)
        assert regular_lines(bytes(damaged), b",", width) == ((len(rows), False) if sound else None)
