import warnings

import numpy as np
import pytest

gymnasium = pytest.importorskip("gymnasium")

from gymnasium.utils.env_checker import check_env  # noqa: E402

from experiments import load_study, run_study  # noqa: E402
from experiments.gym import AgentPolicy  # noqa: E402
from policies import Threshold  # noqa: E402
from twin import Decisions, InputError, Order, Repair, simulate  # noqa: E402

ID = "experiments.gym:windtwin/Farm-v0"
SMALL = {"days": 120, "farm.turbines": 3}
FARMS = {
    "quick": SMALL,
    "offshore": SMALL | {"planning.freeze": 2, "outlook": {}, "farm.wear_speed": 10},
}


def make(study="quick", **options):
    return gymnasium.make(ID, study=study, **{"overrides": FARMS[study]} | options)


def episode(env, choose, **how):
    arrays, _ = env.reset(**how)
    rewards, truncated = [], False
    while not truncated:
        arrays, reward, terminated, truncated, info = env.step(choose(arrays))
        assert not terminated and arrays in env.observation_space
        rewards.append(reward)
    return rewards, info


def by_wear(arrays):
    """Repairs what is a third worn, expedites its spare, and keeps one more on order."""
    due = arrays["components"][:, 0] > 0.3
    spares = len(arrays["spares"])
    return np.concatenate([due, arrays["spares"].sum(axis=1) == 0, due.reshape(-1, spares).sum(axis=0)])


@pytest.mark.parametrize(("study", "forecasts"), [("quick", False), ("quick", True), ("offshore", False)])
def test_gymnasiums_checker_passes_without_a_warning(study, forecasts):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        check_env(make(study, forecasts=forecasts).unwrapped)


@pytest.mark.parametrize("study", FARMS)
def test_the_same_decisions_cost_the_same_as_in_simulate(study):
    env = make(study)
    farm = env.unwrapped
    rewards, info = episode(
        env, lambda _: farm.action_for(Threshold().decide(farm.seen)), seed=7, options={"replication": 2}
    )
    result = simulate(farm.scenario, Threshold(), seed=7, replication=2)
    assert result.kpis["repairs"] > 0 and info["day"] == 120
    assert -sum(rewards) == pytest.approx(120 * result.kpis["cost_per_day"], rel=1e-12)
    assert info["kpis"] == pytest.approx(result.kpis, nan_ok=True)


def test_an_agent_meets_a_studys_lives_and_stands_in_its_table(here):
    env = make()
    costs = [-sum(episode(env, by_wear, seed=seed)[0]) / 120 for seed in (1, None, None)]
    policies = {"agent": AgentPolicy(by_wear), "rule": "threshold"}
    results = run_study("quick", replications=3, overrides=SMALL, policies=policies, jobs=1, report=False)
    assert len(set(costs)) == 3
    assert results.runs.query("policy == 'agent'")["cost_per_day"].tolist() == pytest.approx(costs)


def test_an_agent_with_predict_gets_its_masks_and_the_options_of_its_environment():
    class Agent:
        def predict(self, observation, deterministic=False, action_masks=None):
            assert deterministic and len(action_masks) == env.action_space.nvec.sum()
            due = observation["components"][:, 6] > 0.1
            return np.concatenate([due, [0] * 3, [2] * 3]), None

    env = make(forecasts=True, max_order=2)
    rewards, _ = episode(
        env, lambda arrays: Agent().predict(arrays, True, env.unwrapped.action_masks())[0], seed=1
    )
    result = simulate(env.unwrapped.scenario, AgentPolicy(Agent(), env))
    assert result.kpis["preventive_percent"] > 0
    assert 120 * result.kpis["cost_per_day"] == pytest.approx(-sum(rewards))


@pytest.mark.parametrize("mode", ["sync", pytest.param("async", marks=pytest.mark.slow)])
def test_vector_environments_give_each_its_own_seed_and_start_again(mode):
    envs = gymnasium.make_vec(ID, num_envs=2, vectorization_mode=mode, study="quick", overrides=SMALL)
    try:
        arrays, _ = envs.reset(seed=5)
        rewards = []
        for _ in range(13):
            actions = [by_wear({key: one[number] for key, one in arrays.items()}) for number in range(2)]
            arrays, reward, *_ = envs.step(np.array(actions))
            rewards.append(reward)
    finally:
        envs.close()
    for number, env in enumerate([make(), make()]):
        first, second = (episode(env, by_wear, seed=seed)[0] for seed in (5 + number, None))
        assert [each[number] for each in rewards] == [*first, 0, *second]


def test_environments_with_no_seed_meet_other_lives():
    assert make().reset()[1]["seed"] != make().reset()[1]["seed"]


def test_the_arrays_say_what_the_manual_says():
    wear = {"model": "grades", "mean_days": [5, 5, 5, 5]}
    overrides = SMALL | {
        f"components.{kind}.degradation": wear for kind in load_study().cases[0].scenario.components
    }
    env = make(overrides=overrides | {"planning.freeze": 10, "supplier.lead_time": 15}).unwrapped
    before, _ = env.reset(seed=1)
    arrays, *_ = env.step(
        env.action_for(Decisions(orders=[Order(env.spares[1], 1, 3), Order(env.spares[2], 1, 1, True)]))
    )
    parts = env.seen.components
    assert 0 < sum(each.failed for each in parts) < 9
    assert arrays["components"][:, 0].tolist() == [each.signal / 4 for each in parts]
    assert arrays["components"][:, 2].tolist() == [each.failed for each in parts]
    assert arrays["components"][:, 3] * env.seen.horizon == pytest.approx(
        [each.down_for or 0 for each in parts]
    )
    assert 3 * (arrays["spares"] - before["spares"]) == pytest.approx(
        np.array([[0, 0, 0], [0, 3, 0], [1, 0, 0]])
    )
    assert arrays["farm"][0] == pytest.approx(env.seen.days_left / (env.seen.days_left + 10))


def test_masks_rule_out_closed_days_and_orders_over_capacity():
    env = make(overrides=SMALL | {"crew.capacity": [5, 0], "supplier.capacity": 2, "planning.freeze": 3})
    _, info = env.reset(seed=1)
    masks = [mask.tolist() for mask in info["action_mask"]]
    assert masks == [[1, 1, 0, 1]] * 9 + [[1, 1, 1, 0, 0]] * 3 + [[1] * 5] * 3
    assert np.concatenate(masks).tolist() == env.unwrapped.action_masks().tolist()
    _, _, _, _, info = env.step(env.action_space.sample(mask=info["action_mask"]))
    assert info["action_mask"][0].tolist() == [1, 0, 1, 0]


def test_a_component_in_a_crews_hands_is_marked_masked_and_not_repaired_twice():
    hours = {
        f"components.{kind}.preventive_hours": 200
        for kind in load_study("offshore").cases[0].scenario.components
    }
    env = make("offshore", overrides=SMALL | hours | {"planning.freeze": 1, "farm.start_new": True}).unwrapped
    arrays, _ = env.reset(seed=1)
    spare = env.seen.components[0].spare
    action = env.action_for(Decisions([Repair(env.components[0], 1)], [Order(spare, 1, 2, True)]))
    while not arrays["components"][0, 5]:
        arrays, _, _, _, info = env.step(action)
    assert info["action_mask"][0].tolist() == [1, 0] and info["action_mask"][1].tolist() == [1, 1]
    assert arrays["components"][0].tolist() == [0, 0, 0, 0, 0, 1]
    env.step(action)
    while not env.step(0 * action)[3]:
        pass
    assert env.result().kpis["repairs"] == 1


def test_mistakes_are_named_and_leave_the_run_as_it_was():
    env = make().unwrapped
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(np.zeros(15))
    env.reset(seed=1)
    for action, said in [
        (np.zeros(3), "should be 15 whole numbers"),
        (np.full(15, 0.5), r"action\[0\], for T01/\w+: should be a whole number from 0 to 20"),
        (np.full(15, 9), r"action\[9\], for regular \w+: should be a whole number from 0 to 4"),
    ]:
        with pytest.raises(InputError, match=said):
            env.step(action)
    assert env.step(np.zeros(15))[4]["day"] == 20
    with pytest.raises(InputError, match="no case 'rainy'"):
        make(case="rainy")
