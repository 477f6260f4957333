"""What a policy sees, what it can't, and what becomes of a bad answer."""

import gc
import pickle
from types import FunctionType, ModuleType

import numpy as np
import pandas as pd
import pytest
import simpy

from tests.twin.farms import Script, Threshold, only, small_farm
from twin import (
    Clairvoyant,
    Decisions,
    InputError,
    Order,
    PolicyError,
    Repair,
    Simulation,
    SolveRecord,
    paper_scenario,
    simulate,
)
from twin.degradation import Life
from twin.streams import Streams

FARM = paper_scenario(days=300, farm={"turbines": 4})


class Seer(Script, Clairvoyant):
    pass


def lives(result):
    """For each slot, the whole length of its second part's life."""
    ends = result.events[result.events["event"].isin(["lost_life", "downtime"])]
    found = {}
    for name, rows in ends.groupby("component"):
        if len(rows) > 1:
            first, second = rows.iloc[0], rows.iloc[1]
            failure = second["hour"] / 24 + second["quantity"] * (1 if second["event"] == "lost_life" else -1)
            if second["day"] < FARM.days:
                found[name] = failure - first["hour"] / 24
    return found


def test_one_seed_gives_one_run():
    first, again = (simulate(FARM, Threshold(), 3, 2).events for _ in range(2))
    pd.testing.assert_frame_equal(first, again)
    assert not first.equals(simulate(FARM, Threshold(), 3, 1).events)
    assert not first.equals(simulate(FARM, Threshold(), 2, 2).events)


def test_every_policy_meets_the_same_lives():
    eager, idle = (lives(simulate(FARM, Threshold(level))) for level in (2, 15))
    shared = eager.keys() & idle.keys()
    assert len(shared) >= 3
    assert all(eager[name] == idle[name] for name in shared)


def test_other_settings_leave_the_lives_alone():
    def failures(farm):
        return dict(only(simulate(farm, Script()), "failure")[["component", "day"]].values)

    base = failures(FARM)
    changed = FARM.updated(farm={"turbines": 6, "sensor_noise": 0.3}, prognostics={"training_signals": 9})
    assert len(base) == 12 and base.items() <= failures(changed).items()


def test_only_a_clairvoyant_sees_the_true_lives():
    seer, mortal = Seer(), Script()
    result = simulate(FARM, seer)
    truth = dict(only(result, "failure")[["component", "day"]].values)
    assert {part.name: part.remaining_life.item() for part in seer.seen[0].components} == truth
    assert result.reference and not simulate(FARM, mortal).reference
    assert all(
        part.remaining_life.shape == (200,) and part.remaining_life.std() > 1
        for part in mortal.seen[0].components
    )


def test_two_parts_with_one_past_look_the_same_whatever_their_futures():
    def seen(scale):
        policy = Script()
        sudden = {"gearbox": {"sudden_failure": {"scale": scale, "shape": 100}}}
        farm = FARM.updated(components=sudden, farm={"start_new": True}, days=60)
        return policy, simulate(farm, policy).kpis["failures"]

    (doomed, failures), (sound, none) = seen(43), seen(1e6)
    assert (failures, none) == (4, 0)
    for one, other in zip(doomed.seen[1].components, sound.seen[1].components, strict=True):
        assert one == other
        np.testing.assert_array_equal(one.remaining_life, other.remaining_life)


def test_readings_end_today_and_a_late_look_sees_no_more():
    policy = Script()
    simulate(FARM, policy)
    for part in policy.seen[1].components:
        assert part.readings.times[-1] == part.age and part.readings.values[-1] == part.signal
        assert part.readings.values.base is None


def test_reading_forecasts_or_tracing_changes_nothing():
    class Curious(Threshold):
        def decide(self, seen):
            assert seen.components[0].remaining_life.min() >= 0
            seen.rng.random()
            return super().decide(seen)

    traced = simulate(FARM, Curious(), trace=True)
    pd.testing.assert_frame_equal(traced.events, simulate(FARM, Threshold()).events)
    assert len(traced.trace) == 301 * 12
    assert set(traced.trace.dropna(subset="q50")["component"]) == {"T01/gearbox"}


def test_relaxations_and_solves_are_kept():
    solve = SolveRecord("search", 0.1, objective=10, lower_bound=9)
    result = simulate(small_farm(), Script(relaxations=["Too many failures."], solve=solve))
    assert list(only(result, "relaxation")["detail"]) == ["Too many failures."]
    assert (result.kpis["relaxed_plans"], result.solves["gap"].item()) == (1, pytest.approx(0.1))


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: None, "returned None"),
        (lambda: Decisions(repairs=Repair("T01/gearbox", 1)), "Give a list"),
        (lambda: Decisions(repairs=["T01/gearbox"]), "should be a Repair"),
        (lambda: Decisions([Repair("T01/gerbox", 1)]), "Did you mean 'T01/gearbox'"),
        (lambda: Decisions([Repair("T01/gearbox", 0)]), "from 1"),
        (lambda: Decisions([Repair("T01/gearbox", 1.5)]), "whole number"),
        (lambda: Decisions(orders=[Order("oil", 1, 1)]), "no spare 'oil'"),
        (lambda: Decisions(orders=[Order("part", 1, -1)]), "quantity"),
        (lambda: Decisions(orders=[Order("part", 1, float("nan"))]), "quantity"),
        (lambda: Decisions(solve=SolveRecord("mine", 0.1, None)), "should be numbers"),
    ],
)
def test_a_bad_answer_names_the_policy_the_day_and_the_cause(answer, cause):
    class Flawed:
        def decide(self, seen):
            return answer() if seen.day else Decisions()

    with pytest.raises(PolicyError, match=f"Policy 'Flawed', day 5: .*{cause}"):
        simulate(small_farm(planning={"freeze": 5}), Flawed())


def test_a_class_or_a_negative_seed_is_refused():
    with pytest.raises(PolicyError, match="instance"):
        simulate(FARM, Threshold)
    with pytest.raises(InputError, match="seed"):
        simulate(FARM, Threshold(), seed=-1)


def test_stepping_by_hand_is_the_same_run_and_the_steps_add_up_to_its_cost():
    run, costs = Simulation(FARM, seed=3, replication=2), []
    with pytest.raises(InputError, match="day 0 of 300"):
        run.result()
    while not run.done:
        assert run.observe() is run.observe() and run.observe().day == 20 * len(costs)
        with pytest.raises(PolicyError, match="no component"):
            run.step(Decisions([Repair("T99/gearbox", 1)]))
        costs.append(run.step(Threshold().decide(run.observe())))
    events = simulate(FARM, Threshold(), 3, 2).events
    pd.testing.assert_frame_equal(run.result().events, events)
    assert costs == pytest.approx(list(events["cost"].groupby((events["day"] - 1).clip(0) // 20).sum()))
    with pytest.raises(InputError, match="ended"):
        run.step(Decisions())


def reachable(thing):
    """Every object that a policy could get to from this one, through attributes, closures and array bases."""
    found, left = {}, [thing]
    while left:
        if id(one := left.pop()) in found or isinstance(one, type | ModuleType):
            continue
        found[id(one)] = one
        if isinstance(one, FunctionType):
            left += one.__closure__ or ()
        else:
            left += [one.base] if isinstance(one, np.ndarray) else gc.get_referents(one)
    return found.values()


def test_an_observation_leads_to_no_stream_true_life_or_later_reading():
    run = Simulation(FARM, seed=987654321)
    run.step(Decisions())
    seen = run.observe()
    assert seen.components[0].remaining_life.any()
    things = reachable(seen)
    assert any(isinstance(one, Life) for one in reachable(run))
    assert not any(isinstance(one, Streams | Life | Simulation | simpy.Environment) for one in things)
    assert not any("987654321" in repr(one) for one in things if isinstance(one, int | str | bytes))
    run.step(Decisions())
    later = [part.signal for part in run.observe().components if part.signal > part.first_signal]
    arrays = [one for one in reachable(Simulation(FARM, 987654321).observe()) if isinstance(one, np.ndarray)]
    first = {part.signal for part in Simulation(FARM, 987654321).observe().components}
    assert set(later) - first and not any(np.isin(list(set(later) - first), one).any() for one in arrays)


def test_a_pickled_observation_gives_the_same_readings_and_forecasts():
    run = Simulation(FARM.updated(vessels={"van": {}}, outlook={}))
    run.step(Decisions())
    seen = run.observe()
    copy = pickle.loads(pickle.dumps(seen))
    assert copy.components == seen.components and copy.rng.random() == seen.rng.random()
    for one, other in zip(copy.components, seen.components, strict=True):
        np.testing.assert_array_equal(one.readings.values, other.readings.values)
        np.testing.assert_array_equal(one.remaining_life, other.remaining_life)
    np.testing.assert_array_equal(*(each.kinds[one.kind].forecast(one.readings) for each in (copy, seen)))
