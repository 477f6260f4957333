import io
import re

from experiments.report.terminal import print_summary
from tests.experiments.invented import invented


def test_the_summary_fits_80_columns_and_shows_the_means(plain, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    print_summary(plain)
    text = capsys.readouterr().out
    assert max(map(len, text.splitlines())) <= 80
    shown = re.findall(r"^ *saa +([\d.]+) +±", text, re.MULTILINE)
    means = plain.runs.query("policy == 'saa'").groupby("case", sort=False)["cost_per_day"].mean()
    assert len(shown) == 2
    for figure, mean in zip(shown, means, strict=True):
        assert figure == f"{mean:.{len(figure.partition('.')[2])}f}"


def test_the_distance_covered_is_shown_with_foresight_as_a_reference(capsys):
    costs = {"worst": [30, 40, 50], "mine": [15, 17.5, 20], "best": [10, 10, 10]}
    print_summary(invented(costs, kinds={"worst": "run-to-failure", "best": "foresight"}))
    text = capsys.readouterr().out
    assert re.search(r"mine +75\.0", text)
    assert re.search(r"best \(reference\) +100\.0", text)


def test_each_of_the_twins_notes_is_said_once(capsys):
    notes = {"a": ["No window."], "b": ["No window.", "Nothing was repaired."]}
    print_summary(invented({"a": [1, 2], "b": [3, 5]}, notes=notes))
    assert capsys.readouterr().out.endswith(".\nNo window.\nUnder “b”: Nothing was repaired.\n")


def test_names_are_neither_markup_nor_control_codes_in_an_ascii_terminal(monkeypatch):
    out = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr("sys.stdout", out)
    print_summary(invented({"[red]Å\x1b[2J": [1, 2], "b": [3, 5]}))
    out.seek(0)
    text = out.read()
    assert "[red]? [2J" in text
    assert "+-" in text
