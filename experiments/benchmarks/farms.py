"""Farms drawn from wide ranges of size, life, price and weather."""

from typing import Any

import numpy as np
from scipy.stats import qmc

from experiments.study.inputs import TomlTable

ACCESS = ("day crew", "crane", "vessel")
"""How the turbines are reached. Only a vessel depends on the weather."""
_LIFETIME = 7300
_MOST_READINGS = 20_000
"""Parts times decisions in a run. A large farm gets fewer types of part, so that tuning stays quick."""


def drawn_farms(count: int, seed: int) -> list[TomlTable]:
    """Scenario tables. Sizes, lives and the cost of a visit span their ranges, in a Latin hypercube."""
    rng = np.random.default_rng(seed)
    places = qmc.LatinHypercube(3, scramble=False, seed=rng).random(count)
    places = (places - places.min()) / max(np.ptp(places), 1e-9)
    return [_Draw(rng).farm(ACCESS[number % len(ACCESS)], *place) for number, place in enumerate(places)]


class _Draw:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng

    def farm(self, access: str, size: float, longevity: float, remoteness: float) -> TomlTable:
        turbines, life = round(self._between(5, 200, size)), self._between(120, 8000, longevity)
        freeze, days = int(np.clip(life / 25, 5, 30)), int(min(5 * life, _LIFETIME))
        count = int(np.clip(_MOST_READINGS * freeze // (turbines * days), 1, self._rng.integers(2, 5)))
        price = self._between(1, 300)
        late, visit = price * self._between(10, 150) / life, price * self._between(0.03, 3, remoteness)
        early = price / life * self._between(1, 10) * (self._rng.random() < 0.25)
        parts = {
            f"part{number + 1}": self._part(
                life * self._between(0.7, 1.6), price * self._between(0.4, 2.5), number
            )
            for number in range(count)
        }
        work = {} if access == "day crew" else {"preventive_hours": 8, "corrective_hours": 12}
        costs = {"late_cost": late, "early_cost": early, **work}
        return {
            "days": days,
            "farm": {
                "turbines": turbines,
                "shutdown_cost": late * self._between(0.2, 2),
                "lifetime": _LIFETIME,
            },
            "components": {name: component | costs for name, (component, _) in parts.items()},
            "spares": {name: self._stocked(spare, turbines, life) for name, (_, spare) in parts.items()},
            "supplier": {"lead_time": 0, "capacity": 100, "order_cost": price * self._between(0.005, 0.5)},
            "planning": {
                "horizon": 4 * freeze,
                "freeze": freeze,
                "repair_on_failure": self._rng.random() < 0.4,
            },
            "prognostics": {"training_signals": round(self._between(10, 50))},
            **self._access(access, visit, life, turbines * count),
        }

    def _between(self, low: float, high: float, place: float | None = None) -> float:
        """Evenly on a logarithmic scale, to three figures."""
        return float(f"{low * (high / low) ** (self._rng.random() if place is None else place):.3g}")

    def _part(self, life: float, price: float, number: int) -> tuple[dict[str, Any], dict[str, Any]]:
        wear: dict[str, Any] = {
            "model": "weibull",
            "scale": life,
            "shape": float(self._rng.choice([1, 2, 3.5])),
        }
        if self._rng.random() < (0.6 if number else 0.85):
            warning = min(life * self._between(0.12, 0.4), self._between(100, 300))
            sudden = self._between(0.1, 0.4) * (self._rng.random() < 0.6)
            wear = {"mean_life": life, "warning": [0.6 * warning, 1.4 * warning], "sudden_share": sudden}
        preventive, lead_time = (
            price * self._between(0.05, 0.5),
            min(round(life * self._between(0.02, 0.15)), 300),
        )
        component = {
            "degradation": wear,
            "preventive_cost": preventive,
            "corrective_cost": preventive + price * self._between(0.2, 4),
        }
        spare: dict[str, Any] = {
            "unit_cost": price,
            "expedited_cost": price * self._between(1.3, 4),
            "holding_cost": price * self._between(0.3, 3) / life,
            "lead_time": lead_time,
            "expedited_lead_time": round(lead_time * self._rng.uniform(0, 0.5)),
        }
        if self._rng.random() < 0.2:
            spare["refurbishment"] = {
                "days": max(round(lead_time * self._between(0.5, 1.5)), 1),
                "cost": price / 3,
            }
        return component, spare

    @staticmethod
    def _stocked(spare: dict[str, Any], turbines: int, life: float) -> dict[str, Any]:
        return spare | {"on_hand": round(turbines * spare["lead_time"] / life) + 1}

    def _access(self, access: str, visit: float, life: float, parts: int) -> TomlTable:
        if access == "day crew":
            return {"crew": {"capacity": parts, "cost": visit}}
        crane = {
            "count": 1 + int(3 * parts / life),
            "shift": [7, 19],
            "mobilisation_days": round(min(life / 30, 60) * self._between(0.2, 1)),
            "mobilisation_cost": 0.7 * visit,
            "day_rate": 0.1 * visit,
            "least_charter_days": int(self._rng.choice([0, 3])),
        }
        crew = {"crew": {"capacity": parts, "cost": 0}}
        if access == "crane":
            return crew | {"equipment": {"crane": crane}}
        return crew | {
            "vessels": {
                "vessel": crane | {"travel_hours": 1, "max_wave": self._between(1.3, 2), "max_wind": 15}
            },
            "weather": {"mean_wind": 9.5, "mean_wave": self._between(0.9, 1.4)},
            "outlook": {"days": 7},
        }
