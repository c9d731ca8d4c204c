"""Random numbers for compiled code, from the ``seed`` field of a record. They are the same on any machine."""

from railopt.compiled import Record, inner


@inner
def uniform(state: Record) -> float:
    """From 0 up to 1, by Knuth's linear congruential generator."""
    state.seed = state.seed * 6364136223846793005 + 1442695040888963407
    return float((state.seed >> 24) & (2**39 - 1)) / 2**39


@inner
def below(state: Record, count: int) -> int:
    return int(uniform(state) * count)
