"""Past units' records as lives to learn from, with their flaws found and allowed for."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from twin.prognostics.conditions import NormalBehaviour
from twin.prognostics.flaws import Renewals, Repeats, Spikes
from twin.prognostics.health import HealthIndex
from twin.prognostics.preparation import Preparation
from twin.prognostics.protocol import Signal
from twin.prognostics.season import find_season
from twin.prognostics.signals import direction, lifetime, rows_of, since, some, until_threshold
from twin.prognostics.trend import is_constant
from twin.prognostics.trust import Doubt

_UNITS = 200
"""What is usual is judged from at most this many."""
_AS_FAILED = 0.8
"""A part that was replaced this far along the way to failure counts as failed."""
_SHORT_GAP = 0.05
"""A last sound reading within this share of a life before its failure shows what failure reads."""


@dataclass(frozen=True)
class History:
    """Lives by name. A later life under one name is called "NAME (life 2)"."""

    lives: dict[str, Signal]
    """Without their flaws. Those of many sensors keep their residuals as channels."""
    as_read: dict[str, Signal]
    """The same lives with their flaws, as a forecast would have met them."""
    preparation: Preparation
    flawed: dict[Doubt, list[str]]
    started_worn: list[str]
    """Units that were well worn at an age of 0, which shows that the ages are not true ones."""

    @classmethod
    def of(
        cls,
        units: Mapping[str, Signal],
        threshold: float | None,
        normal: NormalBehaviour | None = None,
        logged: bool = False,
    ) -> "History":
        """A life ends where a sound reading first reaches the threshold, or else as the unit is marked.

        With `normal`, the units' channels are its residuals. `logged` says that every replacement is known.
        """
        if normal and not any(unit.failed and len(unit.times) > 1 for unit in units.values()):
            ages = {name: lifetime(one.times[-1], one.failed, one.entry) for name, one in units.items()}
            return cls(ages, ages, Preparation(normal=normal), {}, [])
        if not normal and is_constant(list(units.values())):
            return cls(dict(units), dict(units), Preparation(), {}, [])
        preparation = _usual(list(units.values()), threshold, normal)
        if logged:
            preparation = preparation.model_copy(update={"renewals": None})
        lives, as_read, flawed = {}, {}, defaultdict[Doubt, list[str]](list)
        examined = {name: preparation.sound(unit) for name, unit in units.items()}
        sound = {name: signal for name, (signal, _) in examined.items() if signal}
        sign = direction(list(sound.values()), threshold) if sound else 1
        for name, signal in sound.items():
            parts = _lives_in(units[name], signal, preparation, threshold, sign)
            for flaw in examined[name][1] | ({Doubt.RENEWED} if len(parts) > 1 else set()):
                flawed[Doubt.SPIKES if flaw is Doubt.LAST_SPIKE else flaw].append(name)
            for number, (life, raw) in enumerate(parts):
                key = f"{name} (life {number + 1})" if number else name
                lives[key], as_read[key] = life, raw
        if not any(life.failed for life in lives.values()):
            lives = {name: as_read[name] if as_read[name].failed else life for name, life in lives.items()}
        worn = _started_worn(lives, preparation.renewals)
        found = {flaw: list(dict.fromkeys(flawed[flaw])) for flaw in Doubt if flaw in flawed}
        return cls(lives, as_read, preparation.model_copy(update={"ages_known": not worn}), found, worn)


def _usual(units: Sequence[Signal], threshold: float | None, normal: NormalBehaviour | None) -> Preparation:
    """Each step is learned from what the steps before it leave."""
    few = some([one for one in units if one.failed], _UNITS) + some(
        [s for s in units if not s.failed], _UNITS
    )
    if normal:
        found = Preparation(normal=normal, health=HealthIndex.fit(units))
    else:
        found = Preparation(repeats=Repeats.of(few))
        found = found.model_copy(update={"spikes": Spikes.of(_sound(few, found))})
    sound = _sound(few, found)
    found = found.model_copy(update={"season": find_season(sound)})
    renewals = Renewals.of([found.steady(signal) for signal in sound], threshold)
    return found.model_copy(update={"renewals": renewals})


def _sound(units: Sequence[Signal], preparation: Preparation) -> list[Signal]:
    return [signal for unit in units if (signal := preparation.sound(unit)[0])]


def _lives_in(
    unit: Signal, sound: Signal, preparation: Preparation, threshold: float | None, sign: int
) -> list[tuple[Signal, Signal]]:
    """Each life in one unit's record, without its flaws and with them."""
    steady, renewals, found = preparation.steady(sound), preparation.renewals, []
    for first, after in pairwise([0, *(renewals.starts(steady) if renewals else []), len(sound.times)]):
        life, is_last = rows_of(steady, slice(first, after)), after == len(sound.times)
        end = unit.times[-1] if is_last else life.times[-1]
        if not is_last:
            assert renewals
            life = replace(
                life, failed=threshold is None and bool(renewals.progress(life.values)[-1] > _AS_FAILED)
            )
        if threshold is not None:
            cut = until_threshold(replace(rows_of(sound, slice(first, after)), failed=False), threshold, sign)
            if cut.failed:
                values = life.values[: len(cut.times)] if preparation.season else cut.values
                life, end = replace(cut, values=values), cut.times[-1]
        begins = life.times[0] if first else unit.times[0]
        raw = rows_of(unit, slice(unit.times.searchsorted(begins), unit.times.searchsorted(end) + 1))
        raw = replace(raw, times=np.minimum(raw.times, end), failed=life.failed)
        if life.failed and end - life.times[-1] > _SHORT_GAP * end:
            life = replace(life, failed=False)
        elif life.failed and end > life.times[-1]:
            life = replace(rows_of(life, np.r_[: len(life.times), -1]), times=np.append(life.times, end))
        if preparation.health:
            rows = unit.times.searchsorted(np.minimum(life.times, sound.times[-1]))
            life = replace(life, channels=rows_of(unit, rows).channels)
        found.append((since(life, 0), since(raw, 0)) if first else (life, raw))
    return found


def _started_worn(lives: Mapping[str, Signal], renewals: Renewals | None) -> list[str]:
    """Those well along the way to failure at their first readings, if they also failed much the sooner."""
    new = {name: one for name, one in lives.items() if one.failed and one.times[0] < 0.05 * one.times[-1]}
    if renewals is None or len(new) < 4:
        return []
    starts = np.array([np.median(life.values[:3]) for life in new.values()]) / renewals.height
    lengths = np.array([life.times[-1] for life in new.values()])
    worn = starts - np.quantile(starts, 0.25) > 0.2
    if worn.sum() < 2 or np.median(lengths[worn]) > 0.5 * np.median(lengths[~worn]):
        return []
    return [name for name, is_worn in zip(new, worn, strict=True) if is_worn]
