"""What an import tells its user about all that it chose, rounded or left out."""

from collections import Counter
from collections.abc import Iterable

from railopt.words import counted, first_few


class Notes(list[str]):
    """Whole sentences, and the account of the day's trips."""

    def __init__(self) -> None:
        self.taken, self.left_out = Counter[str](), Counter[str]()
        """By what became of them. Each trip is in one, and each repeat of ``frequencies.txt`` is a trip."""

    @property
    def account(self) -> str:
        def parts(fates: Counter[str]) -> str:
            return ", ".join(f"{count:,} {fate}" for fate, count in (+fates).most_common())

        trips = counted(self.taken.total() + self.left_out.total(), "trip")
        return f"The day has {trips}. Taken: {parts(self.taken)}. Left out: {parts(self.left_out) or 'none'}."


def some(items: Iterable[str], most: int = 6) -> str:
    """The first few items, between semicolons because an item may hold commas."""
    return first_few(items, most, mark=";")
