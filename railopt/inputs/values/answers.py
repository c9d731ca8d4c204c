"""Yes and no, as people type them and as spreadsheets write true and false in their own languages."""

from railopt.inputs.values.headers import folded
from railopt.inputs.values.numbers import is_nothing

YES = frozenset(
    {"true", "t", "yes", "y", "1", "1.0", "x", "✓", "✔", "√", "是", "可", "可以", "有"}
    | {"wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"}
)
NO = frozenset(
    {"false", "f", "no", "n", "0", "0.0", "否", "不", "不可", "无"} | {"falsch", "faux", "falso", "onwaar"}
)


def read_answer(text: str) -> bool | None:
    """A blank is no. None where the text is neither."""
    answer = folded(text)
    if answer in YES:
        return True
    return False if answer in NO or is_nothing(answer) else None
