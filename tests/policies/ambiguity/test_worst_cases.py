"""Each set's three tables against a direct optimisation over distributions."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.special import xlogy

from policies.ambiguity import (
    KullbackLeibler,
    Lives,
    Moments,
    TotalVariation,
    Wasserstein,
    WassersteinOne,
    make_ambiguity,
)
from twin.errors import InputError

HORIZON, COUNT, DOWNTIME = 12, 6, 2
NUDGE = 1e-6


def some_lives(risk=0.3):
    """Near failure, healthy, on whole days, with a dear preventive repair, and with a short max_life."""
    rng = np.random.default_rng(5)
    samples = [
        rng.gamma(3, 2, COUNT),
        rng.uniform(14, 30, COUNT),
        [0, 3, 3, 7, 10, 30],
        rng.uniform(2, 20, COUNT),
        rng.uniform(4, 9, COUNT),
    ]
    return Lives(
        samples=np.array(samples, dtype=float),
        preventive_cost=np.array([1.3, 1.3, 2, 9, 1]),
        early_cost=np.array([0.13, 0.13, 1, 0.4, 0]),
        corrective_cost=np.array([7.8, 7.8, 5, 3, 6]),
        late_cost=np.array([0.78, 0.78, 0.1, 0.5, 2]),
        max_life=np.array([30, 40, 30, 25, 9.0]),
        horizon=HORIZON,
        max_downtime=DOWNTIME,
        downtime_risk=risk,
    )


def greatest(values, **constraints):
    return -linprog(-np.ravel(values).astype(float), **constraints).fun


def support(lives, j, day, steps):
    edges = [day, day + NUDGE, day - DOWNTIME - NUDGE]
    points = np.concatenate([np.linspace(0, lives.max_life[j], steps), lives.samples[j], edges])
    return points[(points >= 0) & (points <= lives.max_life[j])]


def by_transport(radius, lives, j, day, outcome):
    points, samples = support(lives, j, day, 12), lives.samples[j]
    return greatest(
        np.tile(outcome(points), COUNT),
        A_ub=np.abs(points - samples[:, None]).reshape(1, -1),
        b_ub=[radius * samples.std()],
        A_eq=np.kron(np.eye(COUNT), np.ones(len(points))),
        b_eq=np.full(COUNT, 1 / COUNT),
    )


def by_moments(radius, lives, j, day, outcome):
    points, samples = support(lives, j, day, 300), lives.samples[j]
    return greatest(
        outcome(points),
        A_ub=[(points - samples.mean()) ** 2],
        b_ub=[((1 + radius) * samples.std()) ** 2],
        A_eq=[np.ones(len(points)), points],
        b_eq=[1, samples.mean()],
    )


def by_variation(radius, lives, j, day, outcome):
    values, ones = outcome(lives.samples[j]), np.ones(COUNT)
    return values.mean() + greatest(
        np.concatenate([values, -values]),
        A_ub=[np.ones(2 * COUNT)],
        b_ub=[2 * radius],
        A_eq=[np.concatenate([ones, -ones])],
        b_eq=[0],
        bounds=[(0, None)] * COUNT + [(0, 1 / COUNT)] * COUNT,
    )


def by_divergence(radius, lives, j, day, outcome):
    """Linear programmes over the weights q and terms s ≥ q·log(N·q), with tangents added until they close."""
    values, eye = outcome(lives.samples[j]), np.eye(COUNT)
    zeros, ones = np.zeros(COUNT), np.ones(COUNT)
    rows, limits, at = [[*zeros, *ones]], [radius], ones / COUNT
    while True:
        rows += np.hstack([eye * (np.log(COUNT * at) + 1), -eye]).tolist()
        limits += at.tolist()
        bounds = [(0, 1)] * COUNT + [(None, None)] * COUNT
        found = linprog([*-values, *zeros], rows, limits, [[*ones, *zeros]], [1], bounds)
        at = np.maximum(found.x[:COUNT], at / 10)
        if xlogy(
            found.x[:COUNT].clip(0), COUNT * found.x[:COUNT].clip(0)
        ).sum() <= radius + 2e-6 or not np.ptp(values):
            return -found.fun


@pytest.mark.parametrize(
    ("kind", "radius", "direct", "tolerance"),
    [
        (WassersteinOne, 0.05, by_transport, 1e-4),
        (WassersteinOne, 2.5, by_transport, 1e-4),
        (Moments, 0.0, by_moments, 2e-3),
        (Moments, 1.5, by_moments, 2e-3),
        (TotalVariation, 0.1, by_variation, 1e-7),
        (TotalVariation, 0.9, by_variation, 1e-7),
        (KullbackLeibler, 0.02, by_divergence, 1e-4),
        (KullbackLeibler, 1.2, by_divergence, 1e-4),
    ],
)
def test_tables_match_a_direct_optimisation(kind, radius, direct, tolerance):
    lives = some_lives()
    tables = kind(radius=radius).tables(lives)
    for j in range(len(lives.samples)):
        for day in (1, 3, 5, 9, 12):

            def alpha(life, j=j, day=day):
                early = lives.preventive_cost[j] + lives.early_cost[j] * (life - day)
                return np.where(
                    life > day, early, lives.corrective_cost[j] + lives.late_cost[j] * (day - life)
                )

            cost = direct(radius, lives, j, day, alpha)
            failure = direct(radius, lives, j, day, lambda life, day=day: 1.0 * (life <= day))
            overdue = direct(radius, lives, j, day, lambda life, day=day: 1.0 * (day - life > DOWNTIME))
            assert tables.cost[j, day - 1] == pytest.approx(cost, abs=tolerance), (j, day)
            assert tables.failure[j, day - 1] == pytest.approx(failure, abs=tolerance), (j, day)
            for margin in (-2 * tolerance, 2 * tolerance):
                allowed = kind(radius=radius).tables(some_lives(overdue + margin)).allowed
                assert allowed[j, day - 1] == (margin > 0), (j, day)


@pytest.mark.parametrize("kind", [WassersteinOne, TotalVariation, KullbackLeibler, Moments])
def test_with_no_doubt_every_set_is_the_sample_average(kind):
    lives = some_lives()
    if kind is Moments:
        lives.samples[:] = np.array([5, 12, 0, 7.5, 9])[:, None]
    tables, plain = kind(radius=0).tables(lives), Wasserstein(radius=0).tables(lives)
    assert tables.cost == pytest.approx(plain.cost)
    assert tables.failure == pytest.approx(plain.failure)
    assert (tables.allowed == plain.allowed).all()


def test_mistakes_name_their_place(tmp_path):
    with pytest.raises(InputError, match=r"s.toml: policies.a.ambiguity: .*Did you mean 'moments'"):
        make_ambiguity("moment", {}, "s.toml", "policies.a")
    with pytest.raises(InputError, match=r"s.toml: policies.a.radius: .*less than or equal to 1"):
        make_ambiguity("total-variation", {"radius": 2}, "s.toml", "policies.a")
    (tmp_path / "mine.py").write_text("class Mine: ...")
    with pytest.raises(InputError, match="is no ambiguity set"):
        make_ambiguity(f"{tmp_path / 'mine.py'}:Mine", {})
