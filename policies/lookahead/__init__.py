"""Plan only the freeze, and put a value on waiting for the readings that come after it."""

from policies.lookahead.policy import Lookahead

__all__ = ["Lookahead"]
