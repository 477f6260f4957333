"""Notes on the parts whose records or forecasts need a second look."""

import logging

from twin.scenario.state import FarmState
from twin.simulation.present import LearnedKind

_log = logging.getLogger("windtwin")
_NAMED = 5


def note_doubts(kind: str, learned: LearnedKind, state: FarmState) -> None:
    """Of one component type."""
    present = learned.record.present
    if not (learned.wear.hazards.sudden or learned.wear.hazards.onset):
        _log.warning(f"{kind}: nothing is on record and no life is stated, so it is taken never to fail.")
    elif unknown := [turbine for turbine in state.turbines if turbine not in present]:
        names = [f"{turbine}/{kind}" for turbine in unknown] if present else [f"every {kind}"]
        note_parts(names, "Of unknown age, so counted towards stock and budget but given no work order")
    read = [
        name for name in present if present[name].down_for is None and learned.is_forecast_by_signal(name)
    ]
    for turbine in (name for name in read if learned.forecast(name)[1] < 0.5):
        _log.warning(
            f"{turbine}/{kind}: has probably failed since it was last read. It is planned as working: "
            "read it again, or list it as down."
        )
    own = (name for name in read if present[name].forecast is None)
    note_parts(
        [f"{name}/{kind}" for name in own if learned.wear.is_unfamiliar(present[name].signal)],
        "Beyond the past parts in time or in reading, so the forecast is an extrapolation",
    )


def note_parts(names: list[str], what: str) -> None:
    """One line for all of them, or none if there are none."""
    if names:
        more = f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
        _log.warning(f"{what}: {', '.join(names[:_NAMED])}{more}.")
