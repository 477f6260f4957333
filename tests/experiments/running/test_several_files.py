"""A policy whose file imports the modules beside it."""

import shutil
import sys
from pathlib import Path

import pytest

from experiments import run_study
from twin import InputError

FILES = {
    "buyer.py": """
import json
import amounts
import shop.basket
from twin import Decisions, Order

class Buyer:
    def decide(self, seen):
        from lib.late import EXTRA
        units = json.loads("0") + amounts.UNITS + shop.basket.more() + EXTRA
        return Decisions(orders=[Order("gearbox", 1, units)])
""",
    "amounts.py": "UNITS = 1",
    "shop/__init__.py": "",
    "shop/basket.py": "from . import prices\nimport amounts\ndef more(): return prices.TWICE * amounts.UNITS",
    "shop/prices.py": "TWICE = 2",
    "lib/late.py": "EXTRA = 4",
    "json.py": "raise RuntimeError('the standard library comes first')",
    "twin.py": "raise RuntimeError('windtwin comes first')",
    "private.py": "SECRET = 1",
}


def write(folder, changes=()):
    for name, text in (FILES | dict(changes)).items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(text)
    return f"{folder}/buyer.py:Buyer"


def bought(policies, study="quick", replications=1):
    small = {"days": 20, "farm.turbines": 1}
    options = {"replications": replications, "jobs": 1, "report": False}
    results = run_study(study, "out", policies=policies, overrides=small, **options)
    assert results.complete, results.failures["error"][0]
    events = (results.events(policy=name, replication=replications - 1) for name in results.study.policies)
    return [each.loc[each["event"] == "order", "quantity"].sum() for each in events]


def test_two_policies_keep_their_own_modules_of_one_name(here):
    path = list(sys.path)
    assert bought({"a": write("a"), "b": write("b", {"amounts.py": "UNITS = 2"})}) == [7, 10]
    assert sys.path == path and "amounts" not in sys.modules


def test_the_folder_keeps_what_was_imported_and_goes_on_without_the_originals(here):
    bought({"a": write("a")})
    [copy] = Path("out/inputs").iterdir()
    kept = {path.relative_to(copy).as_posix() for path in copy.rglob("*") if path.is_file()}
    assert kept == FILES.keys() - {"json.py", "twin.py", "private.py"}
    shutil.rmtree("a")
    assert bought(None, "out", replications=2) == [7]


def test_an_edit_to_an_imported_module_is_noticed(here):
    bought({"a": write("a")})
    with pytest.raises(InputError, match=r"buyer\.py was edited"):
        bought({"a": write("a", {"shop/prices.py": "TWICE = 3"})})
    shutil.rmtree("out")
    assert bought({"a": "a/buyer.py:Buyer"}) == [8]


def test_a_broken_module_is_named(here):
    with pytest.raises(InputError, match=r"buyer\.py raised SyntaxError.*amounts\.py"):
        bought({"a": write("a", {"amounts.py": "UNITS = "})})
