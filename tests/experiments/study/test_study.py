import numpy as np
import pytest

from experiments import load_study
from experiments.study.document import bundled_studies
from twin import paper_scenario
from twin.errors import InputError

PAPER = 'extends = "paper"\n'
REPLAY = """
[components.gearbox]
degradation = { model = "replay", file = 'data\\cracks.csv', threshold = 49.8 }
"""


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def refusal(*arguments):
    with pytest.raises(InputError) as caught:
        load_study(*arguments)
    return str(caught.value)


def test_the_paper_study_is_the_default_farm_with_5_and_50_signals():
    study = load_study("paper")
    assert [case.scenario for case in study.cases] == [
        paper_scenario(prognostics={"training_signals": signals}) for signals in (5, 50)
    ]
    assert (study.policies, study.replications) == (("saa", "drcc-0.1", "drcc-0.2", "robust"), 20)


@pytest.mark.parametrize("name", bundled_studies())
def test_every_bundled_study_loads_and_says_what_it_asks(name):
    assert load_study(name).description


def test_tables_merge_but_policies_and_sweep_are_replaced(here):
    text = '[crew]\ncost = 9\n[policies.mine]\nkind = "saa"\n[sweep]\n"farm.turbines" = [2, 3]\n'
    study = load_study(write(here / "a.toml", PAPER + text))
    assert (study.policies, study.swept, study.description) == (("mine",), ("farm.turbines",), "")
    assert study.cases[1].scenario == paper_scenario(crew={"cost": 9}, farm={"turbines": 3})


def test_a_table_whose_model_or_kind_changes_is_replaced_whole(here):
    path = write(here / "a.toml", PAPER + REPLAY)
    case = load_study(path, ["policies.drcc-0.1.kind=robust"], check=False).cases[0]
    assert set(case.table["components"]["gearbox"]["degradation"]) == {"model", "file", "threshold"}
    assert case.table["components"]["gearbox"]["preventive_cost"] == 1.3
    assert case.policies["drcc-0.1"] == {"kind": "robust"}


def test_a_path_is_relative_to_whatever_names_it(here):
    write(here / "site" / "base.toml", PAPER + REPLAY)
    path = write(here / "work" / "a.toml", 'extends = "../site/base.toml"\n[policies.p]\nkind = "p.py:P"')
    case = load_study(path, ["policies.p.table_file=t.csv"], check=False).cases[0]
    assert case.table["components"]["gearbox"]["degradation"]["file"] == str(here / "site/data/cracks.csv")
    assert case.policies["p"] == {"kind": f"{here / 'work/p.py'}:P", "table_file": str(here / "t.csv")}


def test_every_combination_of_a_sweep_is_a_case(here):
    text = '[sweep]\nfarm.turbines = [2, 3]\n"policies.drcc-0.1.radius" = [0.3, 0.4]\n'
    study = load_study(write(here / "a.toml", PAPER + text))
    found = [(case.scenario.farm.turbines, case.policies["drcc-0.1"]["radius"]) for case in study.cases]
    assert found == [(2, 0.3), (2, 0.4), (3, 0.3), (3, 0.4)]
    assert study.cases[1].name == "farm.turbines=2, policies.drcc-0.1.radius=0.4"


def test_swept_files_of_one_name_make_cases_of_different_names(small):
    study = load_study(small, ['sweep.policies.late.level_file=["a/x.txt", "b/x.txt"]'], check=False)
    assert [case.name[-8:] for case in study.cases] == ["x.txt #1", "x.txt #2"]
    assert study.cases[1].policies["late"]["level_file"] == str(small.parents[1] / "b/x.txt")


def test_an_inherited_sweep_gives_way_to_a_later_value(here):
    in_a_file = load_study(write(here / "a.toml", PAPER + "[prognostics]\ntraining_signals = 7"))
    for study in (in_a_file, load_study("paper", ["prognostics.training_signals=7"])):
        assert [(c.name, c.scenario.prognostics.training_signals) for c in study.cases] == [("base", 7)]


def test_an_inherited_sweep_does_not_bring_back_a_replaced_policy(here):
    write(here / "a.toml", PAPER + '[sweep]\n"policies.drcc-0.1.radius" = [0.3, 0.4]\ndays = [10, 20]')
    study = load_study(write(here / "b.toml", 'extends = "a.toml"\n[policies.p]\nkind = "saa"'))
    assert (study.policies, study.swept) == (("p",), ("days",))


def test_overrides_come_as_text_or_as_python_values():
    typed = load_study("quick", ["farm.turbines = 4", "sweep.crew.cost=[1, 2]", 'policies."drcc".radius=1'])
    given = {"farm": {"turbines": np.int64(4)}, "sweep.crew.cost": np.arange(1, 3), "policies.drcc.radius": 1}
    assert typed.document.table == load_study("quick", given).document.table
    assert [case.scenario.crew.cost for case in typed.cases] == [1, 2]
    assert load_study("quick", ['policies={only={kind="saa"}}']).policies == ("only",)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(here, encoding):
    text = PAPER + '# Coût de la grue, déjà payé\n[crew]\ncost = 9\n[policies."modéré"]\nkind = "saa"\n'
    (here / "saved.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_study("saved.toml").document.table == load_study(write(here / "a.toml", text)).document.table


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("replicatons = 3", "replicatons: unknown key. Did you mean 'replications'?"),
        ("[farm]\nturbine = 3", "farm.turbine: unknown key. Did you mean 'turbines'?"),
        (
            "[spares.gearbox]\nunit_cost = -1",
            "spares.gearbox.unit_cost: should be greater than or equal",
        ),
        ("[planning]\nfreeze = 60", "planning.freeze: "),
        ("[planning]\nhorizon = 10", "planning.freeze: "),
        ("turbines = 3", "turbines: unknown key. Did you mean 'farm.turbines'?"),
        ("[crew]\nlead_time = 3", "crew.lead_time: unknown key. Did you mean 'supplier.lead_time'?"),
        ("[farm]\nseed = 3", "farm.seed: unknown key. 'seed' belongs at the top of the file"),
        ('[policies.p]\nkind = "saa"\nreplications = 3', "'replications' belongs at the top of the file"),
        ("[spares.gerbox]\nunit_cost = 1", "Or did you mean spares.gearbox?"),
        ('[policies.p]\nkind = "age"\nage.gerbox = 9', "policies.p.age.gerbox: the farm has no such name"),
        ("[tune]\nrefinments = 1", "tune.refinments: unknown key. Did you mean 'refinements'?"),
        ("replications = 0", "replications: should be greater than or equal to 1"),
        ('[policies.p]\nkind = "drc"', "policies.p.kind: 'drc' is unknown. Did you mean 'drcc'?"),
        ('[policies.p]\nkind = "drcc"\nradios = 1', "policies.p.radios: unknown key. Did you mean 'radius'?"),
        ("[policies.p]\nradius = 1", "policies.p.kind: missing"),
        ('[policies.drcc-0.1]\nkind = "drcc"', 'a name with a dot needs quotes: [policies."drcc-0.1"]'),
        ("[policies]", "policies: there are none"),
        ('[policies.p]\nkind = "no.py:P"', "policies.p.kind: can't read "),
        (REPLAY, "components.gearbox.degradation.file: can't read "),
        ('[policies.p]\nkind = "my\\tools.py:P"', "backslash"),
        ('[sweep]\n"farm.turbine" = [1]', "sweep: farm.turbine: unknown key. Did you mean 'turbines'?"),
        ('[sweep]\n"crew.cost" = [1, -1]', "sweep: crew.cost: should be greater than or equal to 0"),
        ('[sweep]\n"crew.cost" = 1', "sweep.crew.cost: should be a list"),
        ('[sweep]\n"crew.cost" = [1, 1.0]', "is there twice"),
        ("[sweep]\nseed = [1, 2]", "sweep.seed: can't be swept"),
        ("sweep = 3", "sweep: should be a valid dictionary"),
        (f"[sweep]\ncrew.capacity = {list(range(200))}\ncrew.cost = {list(range(200))}", "over the limit"),
        ('[precision]\nwidth = 1\nindicator = "availabilty"', "Did you mean 'availability'?"),
        ("[precision]\nwidth = 1\nmax_replications = 5", "precision.max_replications: 5 is under"),
        ("[crew]\ncost = 1,5", "line 3: not valid TOML"),
        ("description = “mine”", "Use straight quotes"),
    ],
)
def test_a_mistake_is_placed_in_the_file_that_holds_it(here, text, said):
    write(here / "parent.toml", PAPER + text)
    message = refusal(write(here / "child.toml", 'extends = "parent.toml"\ndays = 30'))
    assert message.startswith(f"{here / 'parent.toml'}: ")
    assert said in message


def test_mistakes_in_several_layers_are_each_placed(here):
    write(here / "parent.toml", PAPER + "[crew]\ncost = -1")
    write(here / "child.toml", 'extends = "parent.toml"\n[crew]\ncapacity = -1')
    lines = refusal("child.toml", ["days=-1"]).splitlines()
    assert {tuple(line.split(": ")[:2]) for line in lines} == {
        ("parent.toml", "crew.cost"),
        ("child.toml", "crew.capacity"),
        ("--set", "days"),
    }


def test_without_extends_nothing_is_filled_in(here):
    assert "a.toml: crew: missing" in refusal(write(here / "a.toml", "days = 10"))


def test_a_study_that_is_not_there_or_extends_itself(here):
    write(here / "a.toml", 'extends = "b.toml"')
    assert "a.toml: extends: 'b.toml' is neither a file nor a bundled study" in refusal("a.toml")
    write(here / "b.toml", 'extends = "a.toml"')
    assert "leads back to this file" in refusal("a.toml")
    assert "Did you mean 'a.toml'?" in refusal("a")
    assert "is a folder with no study.toml" in refusal(here)
    assert "Did you mean 'paper'?" in refusal("papre")


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("farm.turbines", "write KEY=VALUE"),
        ("farm..turbines=3", "is not a key"),
        ("farm.turbines=many", "--set: farm.turbines: should be a valid integer"),
        ("sweep.days=[1,", "not a valid TOML list"),
        ("policies.drc.radius=1", "use its name: saa, drcc, robust, sequential"),
    ],
)
def test_a_mistaken_override(setting, said):
    assert said in refusal("quick", [setting])


def test_a_sweep_that_every_spare_overrides_is_warned_of(caplog):
    own = {f"spares.{name}.lead_time": 9 for name in ("gearbox", "converter", "bearing")}
    load_study("quick", {"sweep": {"supplier.lead_time": [5, 10]}, "spares.gearbox.lead_time": 9})
    load_study("quick", own)
    assert "changes nothing" not in caplog.text
    load_study("quick", {"sweep": {"supplier.lead_time": [5, 10]}, **own})
    assert "supplier.lead_time changes nothing, as every spare has its own lead_time" in caplog.text


@pytest.mark.parametrize("name", bundled_studies())
def test_a_scenario_is_a_study_of_that_farm(name):
    scenario = load_study(name, check=False).cases[0].scenario
    assert [case.scenario for case in load_study(scenario, check=False).cases] == [scenario]


def test_a_default_that_changes_nothing_gets_no_warning(caplog):
    load_study("quick", {"farm.start_new": True, "farm.first_life_left": 30})
    assert "first_life_left" not in caplog.text
    load_study("quick", {"farm.start_new": True, "farm.first_life_left": 33})
    assert "farm.first_life_left changes nothing" in caplog.text
