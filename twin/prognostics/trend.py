"""Whether a few signals show wear at all, which cross-validation on so few can't tell."""

import math
from collections.abc import Sequence

import numpy as np

from twin.arrays import Floats
from twin.prognostics.protocol import Signal

_FAR, _FAR_FOR_ONE = 7.0, 4.5
"""In standard deviations of early life. A random walk ends about 2.8 of them from where it was."""
_CHANCE = 0.02


def is_constant(history: Sequence[Signal]) -> bool:
    """Whether all readings are one number, as those of parts with no sensor are."""
    first = history[0].values[0] if history else 0.0
    return all(bool((signal.values == first).all()) for signal in history)


def shows_wear(history: Sequence[Signal]) -> bool:
    """Whether failed units end far from their early readings, or units agree on where they move."""
    halves = [signal.values[: (len(signal.values) + 1) // 2] for signal in history]
    ends = np.array([signal.values[-1 - len(signal.values) // 40 :].mean() for signal in history])
    rises, failed = ends - [np.median(half) for half in halves], np.array([one.failed for one in history])
    wander = math.sqrt(np.mean([half.var() for half in halves]))
    far = _FAR_FOR_ONE if len(history) == 1 else _FAR
    if abs(rises[failed].sum()) > far * wander * math.sqrt(failed.sum()):
        return True
    return _agree(rises[failed]) or _agree(rises)


def _agree(rises: Floats) -> bool:
    """Student's test that their mean is not 0."""
    from scipy.special import stdtrit

    if len(rises) < 2:
        return False
    error = rises.std(ddof=1) / math.sqrt(len(rises))
    return bool(abs(rises.mean()) > stdtrit(len(rises) - 1, 1 - _CHANCE / 2) * error)
