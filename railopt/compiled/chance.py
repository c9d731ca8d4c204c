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


@inner
def uniform_at(seed: int, key: int) -> float:
    """From 0 up to 1, and always the same for one seed and key. It is SplitMix64's mixing, done twice."""
    return float(_mixed(_mixed(seed) + key) >> 11 & (2**53 - 1)) / 2**53


@inner
def _mixed(number: int) -> int:
    number = (number + 1) * -7046029254386353131
    number = (number ^ (number >> 30 & (2**34 - 1))) * -4658895280553007687
    number = (number ^ (number >> 27 & (2**37 - 1))) * -7723592293110705685
    return number ^ (number >> 31 & (2**33 - 1))
