"""How far a forecast can be trusted, and why."""

from enum import Enum
from functools import cache
from typing import Literal, TypeAlias

Trust: TypeAlias = Literal["high", "medium", "low"]


class Doubt(Enum):
    """What speaks against a forecast, the gravest first: the trust that it leaves, and the words for it."""

    STUCK = "low", "the sensor is stuck or silent, so only age counts since its last sound reading"
    LAST_SPIKE = "low", "the last reading looks like a spike and was set aside; read it again"
    STARTS_WORN = (
        "low",
        "unlike any new unit at age 0. If work began earlier, give ages or an `installed` date",
    )
    AGE_UNKNOWN = "low", "the true age is unknown, and is counted from the first reading"
    AGES_UNKNOWN = "low", "the past units' true ages are unknown, so lives are likely longer than forecast"
    UNFAMILIAR = (
        "low",
        "older than any past unit, or reading outside their range, so the forecast is an extrapolation",
    )
    NO_FAILURE = "low", "no failure has been seen to check the forecast on"
    VERY_FEW_FAILURES = "low", "fewer than 3 failures have been seen"
    RENEWED = "medium", "the signal falls back to that of a new part, so a new life is counted from there"
    MISSING = "medium", "some sensors are missing or stuck, and are estimated from the others"
    AGE_ALONE = "medium", "forecast from age alone, so it gives no warning of wear"
    FEW_FAILURES = "medium", "fewer than 10 failures have been seen"
    SPIKES = "high", "lone spikes were set aside"

    def __init__(self, trust: Trust, words: str) -> None:
        self.trust, self.words = trust, words


@cache
def gravest(doubts: frozenset[Doubt]) -> tuple[Trust, str]:
    """The trust that these doubts leave, and the reason."""
    first = next((doubt for doubt in Doubt if doubt in doubts), None)
    return (
        (first.trust, first.words)
        if first
        else ("high", "its readings are sound, and like those of past units")
    )
