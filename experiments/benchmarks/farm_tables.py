"""A simulated farm, stopped in mid-life and written down as its operator would have it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from twin import Component, Decisions, Observation, Policy, Scenario, Simulation
from twin.decisions import Removal
from twin.prognostics import Signal

_START = date(2015, 1, 1)
_COLUMNS = {
    "history": ["unit", "component", "time", "value", "failed"],
    "readings": ["turbine", "component", "time", "value"],
    "parts": ["turbine", "component", "installed", "removed", "failed"],
    "stock": ["spare", "on_hand"],
    "orders": ["spare", "quantity", "arrives"],
    "down": ["turbine", "component", "since"],
}
_OF_WEAR = ("degradation", "sudden_failure")


class RecordedRun:
    """A whole run, of which the tables can be written as they stood at any decision.

    `settings` are the scenario's, as in a study file. Each sensor is read once in `interval` days.
    """

    def __init__(self, settings: Mapping[str, Any], policy: Policy, seed: int, interval: int) -> None:
        self._settings, self._interval, self._seed = settings, interval, seed
        self.scenario = Scenario.model_validate(settings)
        run = Simulation(self.scenario, seed)
        self._seen: list[Observation] = []
        self._decided: list[tuple[Decisions, Policy]] = []
        while not run.done:
            self._seen.append(seen := run.observe())
            self._decided.append((policy.decide(seen), copy(policy)))
            run.step(self._decided[-1][0])
        self.events = run.events()

    def events_after(self, day: int, decisions: Decisions, days: int) -> pd.DataFrame:
        """The log if these had been the decisions of that day, and the policy gone on for so many more."""
        run, count = Simulation(self.scenario, self._seed), sum(one.day < day for one in self._seen)
        for earlier, _ in self._decided[:count]:
            run.step(earlier)
        run.step(decisions)
        policy = copy(self._decided[count][1])
        while not run.done and run.observe().day < day + days:
            run.step(policy.decide(run.observe()))
        return run.events()

    def write(self, day: int, folder: Path) -> int:
        """The farm file and tables of the first decision from this day on, whose day is returned.

        The file states nothing of how parts wear, so all is learned from the tables.
        """
        seen = next(one for one in self._seen if one.day >= day)
        rows: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        thresholds = {part.kind: part.threshold for part in seen.components if part.threshold is not None}
        for kind in seen.kinds:
            for name, removal, signal in self._removed(seen, kind):
                if kind in thresholds:
                    times, values = self._sampled(signal, removal.age, removal.signal)
                    ends = (times == times[-1]) * int(removal.failed)
                    rows["history"] += [(name, kind, *row) for row in zip(times, values, ends, strict=True)]
                else:
                    left = _date(removal.day or 0)
                    fitted = left - timedelta(round(removal.age))
                    rows["parts"].append((name, kind, fitted, left, int(removal.failed)))
        for part in seen.components:
            if part.kind in thresholds:
                readings = zip(*self._sampled(part.readings, part.age, part.signal), strict=True)
                rows["readings"] += [(part.turbine, part.kind, *row) for row in readings]
            else:
                rows["parts"].append((part.turbine, part.kind, _date(seen.day - part.age), None, 0))
            if part.down_for is not None:
                rows["down"].append((part.turbine, part.kind, _date(seen.day - part.down_for)))
        for name, stock in seen.spares.items():
            rows["stock"].append((name, stock.on_hand))
            rows["orders"] += [(name, one.quantity, _date(seen.day + one.day)) for one in stock.arrivals]
        for name, columns in _COLUMNS.items():
            pd.DataFrame(rows[name], columns=columns).to_csv(folder / f"{name}.csv", index=False)
        (folder / "farm.toml").write_text(tomli_w.dumps(self._farm_file(seen, thresholds)), encoding="utf-8")
        return seen.day

    def _farm_file(self, seen: Observation, thresholds: Mapping[str, float]) -> dict[str, Any]:
        files: dict[str, Any] = {f"{name}_file": f"{name}.csv" for name in _COLUMNS}
        types = {kind: {"threshold": level} for kind, level in thresholds.items()}
        components = {
            kind: {key: value for key, value in own.items() if key not in _OF_WEAR}
            for kind, own in self._settings["components"].items()
        }
        plan = files | {"today": _date(seen.day), "components": types}
        return {**self._settings, "start": _START, "components": components, "plan": plan}

    def _removed(self, seen: Observation, kind: str) -> Iterator[tuple[str, Removal, Signal]]:
        """Each past part with a name of its own, and the readings that were last seen of it."""
        removals = seen.kinds[kind].removals
        before = [one for one in removals if one.day is None]
        for number, (removal, signal) in enumerate(zip(before, seen.history[kind], strict=False)):
            yield f"earlier {kind} {number}", removal, signal
        repairs = self.events[(self.events["event"] == "repair") & (self.events["task"] == kind)]
        for turbine, removal in zip(repairs["turbine"], removals[len(before) :], strict=False):
            sightings = (
                _part(one.components, turbine, kind)
                for one in self._seen[::-1]
                if one.day < (removal.day or 0)
            )
            last = next(filter(None, sightings))
            unseen = Signal(np.zeros(1), np.array([removal.first_signal]))
            name = turbine if last.threshold is None else f"{turbine} {kind} until day {removal.day}"
            yield name, removal, last.readings if last.first_signal == removal.first_signal else unseen

    def _sampled(self, signal: Signal, age: float, latest: float) -> tuple[np.ndarray, np.ndarray]:
        kept = (signal.times < age) & (signal.times % self._interval == 0)
        return np.append(signal.times[kept], age), np.append(signal.values[kept], latest)


def _part(parts: Sequence[Component], turbine: str, kind: str) -> Component | None:
    return next((one for one in parts if one.turbine == turbine and one.kind == kind), None)


def _date(day: int) -> date:
    return _START + timedelta(day - 1)
