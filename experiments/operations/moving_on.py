"""A farm file's settings, moved on so that day 1 is the day after today."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from experiments.operations.settings import FarmFile
from experiments.study.document import Document
from twin.errors import InputError
from twin.scenario.state import FarmState


def moved_on(file: FarmFile, today: date, state: FarmState, on_hand: Mapping[str, int]) -> Document:
    """What goes by the calendar keeps its place from `start`. A stock that `--set` gives stands."""
    scenario, document = file.scenario, file.document
    gone = (today - scenario.start).days + 1 if scenario.start else 0
    changes: dict[tuple[str, ...], Any] = {("start",): today + timedelta(days=1)}
    if not scenario.turbine_types or len(state.turbines) > scenario.farm.turbines:
        changes["farm", "turbines"] = len(state.turbines)
    if lifetime := scenario.farm.lifetime:
        if lifetime <= gone:
            raise InputError(
                f"{document.source}: farm.lifetime: it ended before today, {today}. Lengthen it."
            )
        changes["farm", "lifetime"] = lifetime - gone
    tables = {(name,): getattr(scenario, name) for name in ("farm", "crew", "supplier")}
    for place, terms in (tables | {("spares", name): one for name, one in scenario.spares.items()}).items():
        changes |= {
            (*place, key): np.roll(one, -gone).tolist() for key, one in terms if isinstance(one, tuple)
        }
    for name, service in scenario.services.items():
        if service.every_days and (first := service.first_day - gone) != service.first_day:
            changes["services", name, "first_day"] = (
                first if first > 0 else (first - 1) % service.every_days + 1
            )
    for name, units in on_hand.items():
        if document.origin(f"spares.{name}.on_hand") != "--set":
            changes["spares", name, "on_hand"] = units
    table = document.table
    for key, value in changes.items():
        table = _with(table, key, value)
    return replace(document, table=table)


def _with(table: Mapping[str, Any], key: tuple[str, ...], value: Any) -> dict[str, Any]:
    return {**table, key[0]: _with(table.get(key[0], {}), key[1:], value) if key[1:] else value}
