"""Decisions as one array of whole numbers, and which of its values are possible."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from twin import Decisions, InputError, Observation, Order, Repair
from twin.arrays import Bools, Ints

_LEAST_ORDER_LIMIT = 4


class ActionArray:
    """Each component's day of repair or 0, then each spare's regular units, then its expedited units."""

    def __init__(self, first: Observation, max_order: int | None) -> None:
        self.components = [each.name for each in first.components]
        self.spares = list(first.spares)
        users = (sum(each.spare == name for each in first.components) for name in self.spares)
        most = [max(count, _LEAST_ORDER_LIMIT) if max_order is None else max_order for count in users]
        self._highest = np.array([first.freeze] * len(self.components) + 2 * most)
        self._starts = np.append(0, (self._highest + 1).cumsum()).tolist()
        self._slices = [slice(*ends) for ends in pairwise(self._starts)]

    @property
    def space(self) -> spaces.MultiDiscrete:
        """Each entry runs from 0 to its highest value."""
        return spaces.MultiDiscrete(self._highest + 1)

    def decisions(self, action: ArrayLike, seen: Observation) -> Decisions:
        """A repair of a component in a crew's hands is dropped. The twin holds the rest to the capacities."""
        values, count = self._checked(action), len(self.components)
        repairs = [Repair(name, day) for name, day in zip(self.components, values, strict=False) if day]
        if len(seen.components) < count:
            free = {each.name for each in seen.components}
            repairs = [repair for repair in repairs if repair.component in free]
        orders = [
            Order(self.spares[place % len(self.spares)], 1, units, expedited=place >= len(self.spares))
            for place, units in enumerate(values[count:])
            if units
        ]
        return Decisions(repairs, orders)

    def action(self, decisions: Decisions, seen: Observation) -> Ints:
        """The inverse of `decisions`. What lies beyond the freeze is left out, as it is never carried out."""
        action, count = np.zeros_like(self._highest), len(self.components)
        for repair in decisions.repairs:
            if repair.day <= seen.freeze:
                action[self.components.index(repair.component)] = repair.day
        for order in decisions.orders:
            if order.day == 1:
                action[count + order.expedited * len(self.spares) + self.spares.index(order.spare)] += (
                    order.quantity
                )
            elif order.day <= seen.freeze and order.quantity:
                raise InputError(f"{order}: an action can only order on day 1.")
        self._checked(action)
        return action

    def mask(self, seen: Observation) -> Bools:
        """Whether each value of each entry is possible, end to end. Doing nothing always is."""
        mask, count = np.ones(self._starts[-1], np.bool_), len(self.components)
        days = mask[: self._starts[count]].reshape(count, -1)[:, 1:]
        if not isinstance(capacity := (seen.stated_crew or seen.crew).capacity, int) or not capacity:
            days[:, np.resize(capacity, seen.freeze) == 0] = False
        if len(seen.components) < count:
            days[~np.isin(self.components, [each.name for each in seen.components])] = False
        for entry, stock in enumerate(seen.spares.values(), start=count):
            limits = (seen.supplier.capacity, stock.supplier_capacity)
            most = min(_tomorrow(limit) for limit in limits if limit is not None)
            mask[self._slices[entry]][most + 1 :] = False
        return mask

    def by_entry(self, mask: Bools) -> tuple[NDArray[np.int8], ...]:
        """The mask as `MultiDiscrete.sample` takes it."""
        return tuple(map(mask.astype(np.int8).__getitem__, self._slices))

    def _checked(self, action: ArrayLike) -> list[int]:
        given = np.asarray(action)
        if given.shape != self._highest.shape or given.dtype.kind not in "biuf":
            raise InputError(
                f"action: should be {len(self._highest)} whole numbers, not an array of shape {given.shape} "
                f"and type {given.dtype}. See action_space."
            )
        wrong = (given < 0) | (given > self._highest)
        if given.dtype.kind == "f":
            wrong |= given != np.round(given)
        if wrong.any():
            entry = int(wrong.argmax())
            names = [
                *self.components,
                *(f"{way} {name}" for way in ("regular", "expedited") for name in self.spares),
            ]
            raise InputError(
                f"action[{entry}], for {names[entry]}: should be a whole number from 0 to "
                f"{self._highest[entry]}, not {given[entry]}."
            )
        values: list[int] = given.astype(np.int64).tolist()
        return values


def _tomorrow(by_day: int | Sequence[int]) -> int:
    return by_day[0] if isinstance(by_day, Sequence) else by_day
