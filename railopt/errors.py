"""Failures that a user can act on. Each carries the exit status of the command that meets it."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


class RailoptError(Exception):
    """Base of every failure that railopt explains."""

    exit_status = 1


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, what is wrong, and how to mend it."""

    file: str
    place: str
    cause: str
    cure: str

    def __str__(self) -> str:
        where = "".join(f"{part}: " for part in (self.file, self.place) if part)
        return f"{where}{self.cause}. {self.cure}"


class InputError(RailoptError):
    """Bad input or bad usage, with every problem that was found."""

    exit_status = 2

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = tuple(dict.fromkeys(problems))

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        return "\n".join([f"{len(self.problems)} problems", *(f"  - {p}" for p in self.problems)])


class NoFeasiblePlanError(RailoptError):
    """No plan meets every limit, or the search found none. ``reasons`` says which limits clash."""

    exit_status = 3

    def __init__(self, headline: str, *reasons: str) -> None:
        super().__init__(headline, *reasons)
        self.headline = headline
        self.reasons = reasons

    @property
    def one_line(self) -> str:
        return " ".join([self.headline, *self.reasons])

    def __str__(self) -> str:
        return "\n".join([self.headline, *(f"  - {reason}" for reason in self.reasons)])


class OutputError(RailoptError):
    """The output could not be written. Whatever was there before is intact."""


def nearest(word: str, known: Iterable[str], count: int = 1) -> list[str]:
    """The known words most like ``word``, best first, whatever their letter case."""
    by_folded = {name.casefold(): name for name in known}
    return [by_folded[match] for match in get_close_matches(word.casefold(), by_folded, n=count)]
