"""Policies and ambiguity sets by name: built in, from a file, and from an installed package."""

import pytest

from policies.registry import KINDS, make_policy
from twin import InputError, paper_scenario, simulate

OWN = """
from policies.ambiguity import Wasserstein
from twin import Decisions

class Idle:
    def __init__(self, mood="calm"):
        self.mood = mood

    def decide(self, seen):
        return Decisions()

class Doubled:
    def __init__(self, radius):
        self.radius = radius

    def tables(self, lives):
        return Wasserstein(radius=2 * self.radius).tables(lives)
"""


def cost(**table):
    return simulate(paper_scenario(days=40, farm={"turbines": 5}), make_policy(table)).kpis["cost_per_day"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_runs_with_its_defaults(kind):
    assert cost(kind=kind) > 0


def test_a_package_offers_a_policy_by_entry_point(tmp_path, monkeypatch):
    (tmp_path / "idlers.py").write_text(OWN)
    (about := tmp_path / "idlers-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: idlers\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[windtwin.policies]\nidle = idlers:Idle\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert make_policy({"kind": "idle", "mood": "bold"}).mood == "bold"
    with pytest.raises(InputError, match="Did you mean 'idle'"):
        make_policy({"kind": "idel"})


def test_a_users_ambiguity_set_steers_the_planner(tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    own = cost(kind="drcc", ambiguity=f"{tmp_path / 'own.py'}:Doubled", radius=0.5)
    assert own == cost(kind="drcc", radius=1.0) != cost(kind="drcc", radius=0.5)
