"""What is too large or too deep is refused in words, and at once."""

import tracemalloc

import pytest

from experiments import load_study
from experiments.running import memory
from policies.registry import make_policy
from twin import simulate

LONG = "9" * 5000
TEXTS = {
    "deep list.toml": ("days = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
    "less deep.toml": ('extends = "paper"\ndays = ' + "[" * 300 + "]" * 300, "nested too deeply"),
    "deep key.toml": ("a." * 2000 + "a = 1", "nested too deeply"),
    "long.toml": (f"days = {LONG}", "more than 100 digits"),
    "hexadecimal.toml": (f"days = 0x{LONG}", "more than 100 digits"),
    "beyond floats.toml": (f'extends = "paper"\nfarm.shutdown_cost = {LONG[:400]}', "more than 100 digits"),
    "deep.json": ("[" * 100_000 + "]" * 100_000, "nested too deeply"),
    "long.json": (f'{{"units": {LONG}}}', "more than 100 digits"),
}


@pytest.mark.parametrize("name", TEXTS)
def test_a_file_beyond_the_limits(name, here, windtwin):
    text, cause = TEXTS[name]
    (here / name).write_text(text)
    commands = (
        [("run", name), ("plan", name)]
        if name.endswith("toml")
        else [("solve", name), ("predict", name, name)]
    )
    for command in commands:
        result = windtwin(*command)
        assert result.exit_code == 2 and name in result.stderr and cause in result.stderr


@pytest.mark.parametrize("setting", [f"days={LONG}", "days=" + "[" * 5000, "a." * 2000 + "a=1"], ids=range(3))
def test_a_setting_beyond_the_limits(setting, here, windtwin):
    result = windtwin("run", "--set", setting)
    assert result.exit_code == 2 and len(result.stderr) < 300


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--set=farm.turbines=1000000", "--set=days=100000"), "1,000,000 turbines for 100,000 days"),
        (("--set=farm.turbines=1000000", "--set=days=100000", "--only=base/saa/0"), "1,000,000 turbines"),
        (("--replications=1000000",), "replications: the results of"),
    ],
)
def test_what_cannot_fit_is_refused_before_anything_is_written(options, cause, here, windtwin, monkeypatch):
    monkeypatch.setattr(memory, "machine_memory", lambda: 2 * 10**9)
    result = windtwin("run", *options)
    assert result.exit_code == 2 and cause in result.stderr and "this machine has 2.0 GB" in result.stderr
    assert not list(here.iterdir())


def test_the_need_that_is_scaled_up_is_near_what_a_run_takes_and_sets_the_workers(monkeypatch):
    farm = load_study("quick", {"farm.turbines": 60, "days": 400}, check=False).cases[0].scenario
    least, policy = memory.least_memory(farm), make_policy({"kind": "run-to-failure"})
    tracemalloc.start()
    simulate(farm, policy)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak / 4 < least < 1.1 * peak
    large = farm.updated(farm={"turbines": 60_000})
    monkeypatch.setattr(memory, "machine_memory", lambda: 3500 * least)
    assert memory.workers_that_fit([farm, large], 8) == 3


def test_a_large_farm_of_counted_types_needs_no_trial():
    types = {"turbine_types.old.count": 1500, "turbine_types.new.count": 500, "farm.turbines": 2000}
    assert memory.workers_that_fit([load_study("quick", types, check=False).cases[0].scenario], 2) == 2
