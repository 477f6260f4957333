"""Improving on the rule's decision: try its neighbours on the same sampled futures, and keep the best."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from policies.lookahead.records import NEVER, FarmTables, Structs
from policies.lookahead.today import Today
from twin.arrays import Floats

_SURE = 1.0
"""Standard errors by which another decision must be cheaper."""
_DAILY, _DOUBT = 3, 2.0
"""Where decisions are at most `_DAILY` days apart and no part is down, an order waits unless that is dearer
by `_DOUBT` standard errors. Otherwise chance would place it on one of the many days that are too early."""
_BY_CHANCE = 0.1
"""The share of a spare's units that chance alone may order sooner than the rule does."""
_MOST_CHANGES = 3


class Change(NamedTuple):
    """Values for some entries of one field of the futures' start."""

    records: Structs
    field: str
    places: list[int]
    values: list[float]

    def swap(self) -> "Change":
        """Make the change, and return the one that undoes it."""
        before = self.records[self.field][self.places].tolist()
        self.records[self.field][self.places] = self.values
        return self._replace(values=before)


class Rollout:
    """Each decision is followed by the rule. Futures are added in rounds, while the answer is in doubt."""

    def __init__(self, today: Today, farm: FarmTables, steps: int, futures: int, key: int) -> None:
        self._today, self._farm, self._steps, self._key = today, farm, steps, key
        self._sizes = [max(futures * share // 8, 2) for share in (1, 1, 2, 4)]
        self._costs: dict[tuple[bytes, int], Floats] = {}

    def improve(self) -> None:
        """Leave the best decision found in `today.start`: first visits, then their parts, then orders."""
        for crew in range(len(self._farm.crews)):
            self._keep_best(list(self._other_visits(crew)))
            for _ in range(_MOST_CHANGES):
                if not self._keep_best(list(self._other_parts(crew))):
                    break
        self._improve_orders("extra")
        if (self._farm.spares["rush_time"] > 0).any():
            self._improve_orders("extra_rushed")

    def _decision(self) -> bytes:
        step = self._today.first_step(self._farm)
        return step.parts["day"].tobytes() + step.orders.tobytes()

    def _sampled(self, decision: bytes, rounds: int) -> Floats:
        for number, size in enumerate(self._sizes[:rounds]):
            if (decision, number) not in self._costs:
                key = self._key + (sum(self._sizes[:number]) << 40)
                self._costs[decision, number] = self._today.sample(self._farm, size, self._steps, key)[0]
        return np.concatenate([self._costs[decision, number] for number in range(rounds)])

    def _saving(
        self, change: Change, by_spare: bool, doubt: float = 0.0, sure: float | Floats = _SURE
    ) -> Floats:
        """By spare or as one sum: the mean saving where it is `sure` errors over 0, or `doubt` under it."""
        present = self._decision()
        undo = change.swap()
        other = self._decision()
        undo.swap()
        if other == present:
            return np.zeros(len(self._farm.spares) if by_spare else 1)
        for rounds in range(1, len(self._sizes) + 1):
            change.swap()
            savings = -self._sampled(other, rounds)
            undo.swap()
            savings += self._sampled(present, rounds)
            savings = savings if by_spare else savings.sum(axis=1, keepdims=True)
            mean, error = savings.mean(axis=0), savings.std(axis=0, ddof=1) / math.sqrt(len(savings))
            mean += (doubt + _SURE) * error * (doubt > 0)
            if ((mean <= (rounds - 3) * error / 2) | (rounds > 1) & (mean > 4 * error)).all():
                break
        return np.where(mean > sure * error + 1e-9, mean, 0.0)

    def _keep_best(self, changes: list[Change]) -> bool:
        savings = [self._saving(change, False)[0] for change in changes]
        if any(savings):
            changes[int(np.argmax(savings))].swap()
        return any(savings)

    def _other_visits(self, crew: int) -> Iterator[Change]:
        """No visit, or one on the first possible day, or a little later or sooner than the rule's."""
        step, first = self._today.first_step(self._farm), int(self._farm.crews["notice"][crew]) + 1
        planned = step.visits[crew, : step.calendars["visits"][crew]]
        days = {int(day) for day in planned["start"][planned["repairs"] > 0] if day >= first}
        stride = max(self._farm.step // 8, 1)
        open_days = np.flatnonzero(np.isfinite(step.day_cost[crew, first:, 0])) + first
        choices = {-1, int(open_days[0]) if len(open_days) else first}
        choices |= {
            day + shift
            for day in days
            for shift in (-stride, stride)
            if len(days) == 1 and day + shift >= first
        }
        return (Change(self._today.start.calendars, "choice", [crew], [choice]) for choice in sorted(choices))

    def _other_parts(self, crew: int) -> Iterator[Change]:
        """Without the repairs that gain least, or with those that come next, of each spare."""
        farm, parts = self._farm, self._today.start.parts
        repaired = self._today.first_step(farm).parts["day"] > 0
        kinds = farm.kinds[parts["kind"]]
        free = (kinds["crew"] == crew) & (parts["ready"] == NEVER) & (parts["nudge"] == 0)
        gain = farm.advantage[self._today.steps_left, parts["state"]]
        # A part that would lose much by a repair isn't worth a trial.
        near = gain > -0.25 * kinds["renewal"] - 2 * kinds["shutdown"]
        near &= farm.states["demand"][parts["state"]] > 2 * farm.states["demand"][kinds["new"]]
        near |= gain > 0
        count = max(int((repaired & free).sum()) // 6, 1)
        for chosen, order, nudge in ((repaired, gain, -math.inf), (~repaired & near, -gain, None)):
            places = np.flatnonzero(chosen & free)
            places = places[np.argsort(order[places], kind="stable")[:count]]
            if len(places):
                # Enough for a visit of its own, but not for an expedited spare as well.
                enough = (
                    np.maximum(-gain[places] - kinds["bias"][places], 0)
                    + 1.01 * farm.crews["threshold"][crew]
                )
                enough += 0.02 * kinds["renewal"][places]
                yield Change(
                    parts,
                    "nudge",
                    places.tolist(),
                    enough.tolist() if nudge is None else [nudge] * len(places),
                )

    def _improve_orders(self, field: str) -> None:
        """Spares hardly interact, so one trial serves them all."""
        farm, shelves = self._farm, self._today.start.shelves
        stride = np.maximum(np.sqrt(farm.spares["rate"] * farm.step) / 2, 1).astype(np.int64)
        step = self._today.first_step(farm)
        ordered = step.orders[:, :, 0].sum(axis=1)
        untried = farm.spares["rate"] > 0
        if field == "extra_rushed":
            untried &= (farm.spares["rush_time"] > 0) & self._may_run_short(step.shelves)
        if field == "extra" and ordered.any():
            # A smaller order saves no fee, so it says nothing of ordering later.
            wait = Change(shelves, field, list(range(len(shelves))), (-ordered).tolist())
            may_wait = farm.step <= _DAILY and not step.shelves["waiting"].any()
            if self._saving(wait, False, _DOUBT * may_wait).any():
                wait.swap()
            ordered = self._today.first_step(farm).orders[:, :, 0].sum(axis=1)
            untried &= ordered.any()
        # A slow mover is decided on many times for each unit that is used, and an order can't be taken back.
        chance = np.clip(farm.spares["rate"] * farm.step * _BY_CHANCE, ndtr(-2.5), ndtr(-_SURE))
        for direction in (1, -1) if field == "extra" else (1,):
            sure = -ndtri(chance) if direction > 0 else _SURE
            going = untried & ((ordered > 0) | (direction > 0))
            for _ in range(_MOST_CHANGES):
                places = np.flatnonzero(going)
                values = shelves[field] + direction * stride
                if len(places):
                    change = Change(shelves, field, places.tolist(), values[places].tolist())
                    going &= self._saving(change, True, sure=sure) > 0
                untried &= ~going
                shelves[field] = np.where(going, values, shelves[field])

    def _may_run_short(self, shelves: Structs) -> np.ndarray:
        """Whether what is in stock or on order today may not cover the lead time's demand."""
        wanted = shelves["waiting"] + shelves["demand"] + np.sqrt(np.maximum(shelves["variance"], 0))
        return np.asarray(wanted > shelves["units"] - shelves["ordered"] + 0.5)
