"""Between an Observation and the sampled futures: where they start, and their first step as Decisions."""

import math
from collections.abc import Mapping
from copy import deepcopy

import numpy as np

from policies.costing.repairs import stated_crew
from policies.lookahead.futures import sample
from policies.lookahead.model import FarmModel
from policies.lookahead.records import CALENDAR, CLOCK, NEVER, PART, SHELF, VISIT, FarmTables, Future, Structs
from twin.arrays import Floats
from twin.decisions import Observation, Order, Repair
from twin.terms import over_days

_MOST_DAYS = 96
"""On which visits are considered in one step."""


class Today:
    """The farm as it stands. To try another first step, change `start`."""

    def __init__(
        self, seen: Observation, model: FarmModel, farm: FarmTables, speeds: Mapping[str, float]
    ) -> None:
        self._seen, self._model, self._speeds = seen, model, speeds
        self.days_left = float(seen.days_left or model.days_left)
        self.steps_left = model.steps_left(self.days_left)
        if self.days_left < (self.steps_left + 1) * model.step:
            self.days_left = float(self.steps_left * model.step)
        self.start = self._start(farm)
        self._future = deepcopy(self.start)

    def sample(self, farm: FarmTables, futures: int, steps: int, key: int) -> tuple[Floats, Floats]:
        """Costs by future and spare; and overdue repairs, failures and each crew's visits, a day."""
        costs, tally = np.empty((futures, len(farm.spares))), np.zeros(2 + len(farm.crews))
        steps = min(steps, self.steps_left)
        sample(farm, self.start, self._future, self.days_left, steps, key, costs, tally)
        return costs, tally / (futures * max(steps, 1) * farm.step)

    def first_step(self, farm: FarmTables) -> Future:
        """The rule's decision. It is overwritten by the next call of either method."""
        self._future.orders[:] = 0
        self.sample(farm, 1, 0, 0)
        return self._future

    def decisions(self, farm: FarmTables) -> tuple[list[Repair], list[Order]]:
        """What must be set going within the freeze. A vessel is sent for by asking for its repairs."""
        seen, step = self._seen, self.first_step(farm)
        repairs = []
        for index in np.flatnonzero(step.parts["day"]):
            component, day = seen.components[index], int(step.parts["day"][index])
            notice = farm.crews["notice"][farm.kinds["crew"][step.parts["kind"][index]]]
            if day <= seen.freeze + notice and not component.pending:
                repairs.append(Repair(component.name, min(day, seen.freeze)))
        orders = [
            Order(
                self._model.spare_names[spare], int(day), int(step.orders[spare, day, rushed]), bool(rushed)
            )
            for spare, day, rushed in np.argwhere(step.orders)
        ]
        return repairs, orders

    def _start(self, farm: FarmTables) -> Future:
        seen, step, crews, spares = self._seen, farm.step, len(farm.crews), len(farm.spares)
        count, reach = len(seen.components), step + int(farm.crews["notice"].max()) + 2
        turbines = {
            name: number for number, name in enumerate(dict.fromkeys(one.turbine for one in seen.components))
        }
        lives_ahead = float(
            (farm.spares["rate"] * (farm.spares["window"] + step) + farm.spares["batch"]).max()
        )
        start = Future(
            clock=np.zeros(1, CLOCK),
            parts=self._parts(farm, turbines),
            shelves=np.zeros(spares, SHELF),
            arrivals=np.zeros((spares, 2 * count + 3 * int(lives_ahead) + 64), np.int64),
            calendars=np.zeros(crews, CALENDAR),
            visits=np.zeros((crews, 2 * reach + _MOST_DAYS), VISIT),
            day_cost=self._day_costs(),
            orders=np.zeros((spares, reach, 2), np.int64),
            costs=np.zeros(spares),
            stopped=np.zeros(len(turbines), np.int64),
            fee_paid=np.zeros(reach, np.int64),
            due=np.zeros((3, count), np.int64),
            columns=np.zeros((2, _MOST_DAYS), np.int64),
            gains=np.zeros((_MOST_DAYS, count)),
        )
        start.clock["steps_left"], start.clock["end"] = self.steps_left, self.steps_left * step
        room = start.arrivals.shape[1] - 32
        for spare, stock in enumerate(seen.spares.values()):
            due = sorted(
                [
                    (1, stock.on_hand),
                    *((one.day + self._model.margin, one.quantity) for one in stock.arrivals),
                ]
            )
            days = np.repeat([day for day, _ in due], [min(units, room) for _, units in due])[:room]
            start.shelves["units"][spare], start.arrivals[spare, : len(days)] = len(days), days[::-1]
        for crew, visits in enumerate(self._model.visits):
            if (
                visits.vessel
                and (status := seen.vessels[visits.vessel]).hired_for
                and not status.terms.retained
            ):
                start.calendars["visits"][crew], start.visits[crew, 0] = 1, (1, status.hired_for, 1)
        return start

    def _parts(self, farm: FarmTables, turbines: dict[str, int]) -> Structs:
        model, rows = self._model, []
        numbers = {name: number for number, name in enumerate(model.kinds)}
        first, last = farm.kinds["new"].tolist(), farm.kinds["failed"].tolist()
        notices = farm.crews["notice"][farm.kinds["crew"]].tolist()
        for part in self._seen.components:
            number, state = numbers[part.kind], last[numbers[part.kind]]
            if not part.failed:
                # Where a limit is priced, the decision turns on the far tail of the forecast.
                forecast = model.kinds[part.kind].forecast if farm.overdue_price else None
                speed = self._speeds.get(part.kind, 1.0)
                state = first[number] + model.chains[number].state_of(part, forecast, speed)
            ready = max(notices[number] + 1 - part.pending_for, 1) if part.pending else NEVER
            down_for = part.down_for or 0
            overdue = part.failed and down_for + 1 > farm.kinds[number]["max_downtime"]
            rows.append(
                (state, number, turbines[part.turbine], 0, -down_for, ready, overdue, 0, 0, 0.0, 0.0, 0.0)
            )
        return np.array(rows, PART)

    def _day_costs(self) -> Floats:
        """From the settings that go by day, and the weather forecast."""
        seen, days = self._seen, self._model.step
        crew, outlook = stated_crew(seen), seen.outlook
        shutdown = over_days(
            outlook.shutdown_cost if outlook else seen.shutdown_cost, max(days, seen.horizon)
        )
        costs = np.zeros((len(self._model.visits), days + 1, 2))
        costs[:, 1:, 0] = over_days(crew.cost, days) - np.mean(crew.cost)
        costs[:, 1:, 1] = shutdown[:days] - shutdown.mean()
        costs[:, 1:, 0][:, over_days(crew.capacity, days) == 0] = math.inf
        for own, visits in zip(costs, self._model.visits, strict=True):
            if outlook and visits.vessel:
                status, known = seen.vessels[visits.vessel], min(outlook.days, days)
                is_open = np.array(outlook.access[visits.kinds[0]][:known]) > 0
                waiting = status.terms.day_rate * (1 / max(status.open_share, 0.05) - 1)
                saved = 0.0 if status.terms.retained or visits.charter > 1 else min(waiting, visits.fixed)
                own[1 : known + 1, 0] += np.where(is_open, -saved, math.inf)
        return costs
