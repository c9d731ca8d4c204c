"""The base of every table in a scenario file, and the value types that they share."""

from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from pydantic_core import PydanticCustomError

from railopt.limits import MAX_FIGURE


class Table(BaseModel):
    """A TOML table: frozen, with no unknown keys, no NaN or infinity, and no text or true for a number."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


Amount = Annotated[float, Field(ge=0, le=MAX_FIGURE)]
Positive = Annotated[float, Field(gt=0, le=MAX_FIGURE)]


def refusal(cause: str, cure: str) -> PydanticCustomError:
    """The error for a validator to raise: a cause with no full stop, and a cure that is a sentence."""
    return PydanticCustomError("refusal", "{cause}", {"cause": cause, "cure": cure})


def _timezone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise refusal(f"there is no time zone {name[:40]!r}", 'Use one such as "Asia/Kolkata".') from None
    return name


TimeZone = Annotated[str, AfterValidator(_timezone)]
