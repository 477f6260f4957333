"""What past units say of each kind of component."""

import numpy as np

from twin.decisions import Component, Observation


def mean_life(seen: Observation, kind: str) -> float:
    """Days in service for each failure among the training units; with none, the fleet's forecast."""
    past = seen.history.get(kind, ())
    if failures := sum(signal.failed for signal in past):
        life = (sum(signal.times[-1] for signal in past) + _survived(seen, kind)) / failures
    else:
        life = np.mean(
            [each.age + each.remaining_life.mean() for each in seen.components if each.kind == kind]
        )
    return max(float(life), 1.0)


def mean_lives(seen: Observation) -> dict[str, float]:
    """That, for each kind in the fleet."""
    return {kind: mean_life(seen, kind) for kind in dict.fromkeys([each.kind for each in seen.components])}


def signal_range(seen: Observation, example: Component) -> tuple[float, float]:
    """The usual reading of such a part when new, and at failure. They are equal if it tells nothing."""
    past = seen.history.get(example.kind, ())
    new = float(np.median([signal.values[0] for signal in past or [example.readings]]))
    if example.threshold is not None:
        return new, example.threshold
    return new, float(np.median([signal.values[-1] for signal in past if signal.failed] or [new]))


def failure_rate(seen: Observation, kind: str) -> float:
    """Failures a part-day, sudden ones included: by the past units' life table, or else by `mean_life`."""
    past = [one for one in seen.kinds[kind].removals if one.day is None] if kind in seen.kinds else []
    if failures := sum(one.failed for one in past):
        return failures / max(sum(one.age - one.entry_age for one in past) + _survived(seen, kind), 1.0)
    return 1 / mean_life(seen, kind)


def _survived(seen: Observation, kind: str) -> float:
    """The days that the fleet's parts were on record before the run, as a real farm's are."""
    spells = [(one.age - one.entry_age, seen.day) for one in seen.components if one.kind == kind]
    removals = seen.kinds[kind].removals if kind in seen.kinds else ()
    fitted = [(one.age - one.entry_age, one.day) for one in removals if one.day is not None]
    return sum(max(days - of_the_run, 0) for days, of_the_run in (*spells, *fitted))
