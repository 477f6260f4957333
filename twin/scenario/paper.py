"""The default farm. docs/twin.md says which of its values are the paper's."""

from typing import Any

from twin.overrides import merged
from twin.scenario.scenario import Scenario
from twin.settings import validated

_WEAR = {"gearbox": ((60, 100), 0.0315), "converter": ((90, 150), 0.0262), "bearing": ((110, 170), 0.0242)}
_REPAIR = {
    "preventive_cost": 1.3,
    "early_cost": 0.13,
    "corrective_cost": 7.8,
    "late_cost": 0.78,
    "max_life": 365,
}
_SPARE = {"unit_cost": 1.5, "expedited_cost": 6.0, "holding_cost": 0.1, "on_hand": 4}
_FARM = {
    "days": 400,
    "farm": {"turbines": 50, "shutdown_cost": 2.0, "first_ages": "uniform", "lifetime": 9125},
    "components": {
        kind: {**_REPAIR, "degradation": {"model": "two-phase", "onset": onset, "drift": drift}}
        for kind, (onset, drift) in _WEAR.items()
    },
    "spares": dict.fromkeys(_WEAR, _SPARE),
    "crew": {"capacity": 150, "cost": 40.0},
    "supplier": {"lead_time": 20, "capacity": 30, "order_cost": 3.0},
    "limits": {"max_downtime": 5, "downtime_risk": 0.1, "max_failures": 7, "failure_risk": 0.1},
    "planning": {"horizon": 50, "freeze": 20},
    "prognostics": {"training_signals": 5},
}


def paper_scenario(**overrides: Any) -> Scenario:
    """The paper's farm with any settings changed: `paper_scenario(days=100, farm={"turbines": 10})`."""
    return validated(Scenario, merged(_FARM, overrides), "")
