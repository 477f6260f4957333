"""The planning policies inside the twin."""

import pytest

from policies import DRCC, SAA, MaintenanceOnly, Robust, Sequential, pose
from policies.planning.problem import Problem
from twin import paper_scenario, simulate

FARM = paper_scenario(days=160, farm={"turbines": 6})


class Watched:
    def __init__(self, policy):
        self.policy, self.epochs = policy, []

    def decide(self, seen):
        self.epochs.append((seen, pose(seen), self.policy.decide(seen)))
        return self.epochs[-1][-1]


@pytest.mark.parametrize("policy", [SAA(), DRCC(radius=0.2), Robust(), Sequential(), MaintenanceOnly()])
def test_the_twin_carries_out_each_repair_on_its_planned_day(policy):
    watched = Watched(policy)
    result = simulate(FARM, watched, seed=2)
    planned = [
        (seen.day + repair.day, repair.component)
        for seen, _, decisions in watched.epochs
        for repair in decisions.repairs
        if repair.day <= seen.freeze
    ]
    done = result.events[result.events["event"] == "repair"]
    assert planned and sorted(planned) == sorted(zip(done["day"], done["component"], strict=True))
    for _, problem, _ in watched.epochs:
        Problem.model_validate_json(problem.model_dump_json())


def test_expedited_units_are_ordered_in_time_for_their_repairs():
    slow = {"capacity": 0, "expedited_lead_time": 3}
    watched = Watched(SAA())
    simulate(FARM.updated(supplier=slow), watched, seed=2)
    for _, _, decisions in watched.epochs:
        assert decisions.orders
        assert {order.day for order in decisions.orders} <= {max(r.day - 3, 1) for r in decisions.repairs}


def test_each_ambiguity_set_starts_from_a_radius_on_its_own_scale():
    radii = [DRCC().radius, DRCC(ambiguity="kl").radius, DRCC(ambiguity="kl", radius=0.1).radius]
    assert radii == [0.1, 0.01, 0.1]
    assert Sequential(ambiguity="kl").radius == 0


@pytest.mark.parametrize("method", ["search", "exact", "published", "sampled"])
def test_every_method_runs_a_farm(method):
    farm = paper_scenario(days=30, farm={"turbines": 1}, planning={"horizon": 12, "freeze": 10})
    solves = simulate(farm, SAA(method=method, scenarios=20)).solves
    assert solves["method"].tolist() == [method] * 3
    assert solves["gap"].le(0.001).all() == (method in ("exact", "published"))
