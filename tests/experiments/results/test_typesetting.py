import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from tests.experiments.conftest import MARKUP
from twin import InputError


def means(results, indicator):
    return results.runs.groupby(["case", "policy"], sort=False)[indicator].mean().tolist()


def test_a_notebook_shows_each_policys_cost_and_its_name_to_the_letter(plain):
    page = ElementTree.fromstring(f"<div>{plain._repr_html_().replace('<br>', ' ')}</div>")
    rows = [["".join(cell.itertext()) for cell in row] for row in page.find("table/tbody") if len(row) > 1]
    assert [row[0] for row in rows] == ["saa", "sequential", MARKUP] * 2
    assert [float(row[1].split()[0]) for row in rows] == pytest.approx(means(plain, "cost_per_day"), abs=1e-3)


def test_latex_has_the_means_of_the_indicators_asked_for(plain):
    text = plain.to_latex("cost_holding", "repairs")
    figures = [float(each) for each in re.findall(r"& \$([\d.]+) \\pm", text)]
    assert figures[1::2] == pytest.approx(means(plain, "repairs"), abs=0.01)
    assert r"Policy & cost\_holding & repairs \\" in text and r"\$a\$ \& \_b" in text
    with pytest.raises(InputError, match="Did you mean 'repairs'"):
        plain.to_latex("repair")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no LaTeX")
def test_every_table_of_the_report_compiles(plain, tmp_path):
    tables = [path.read_text(encoding="utf-8") for path in plain.folder.glob("latex/*.tex")]
    assert len(tables) >= 4
    paper = "\n".join(
        [r"\documentclass{article}\usepackage{booktabs}\begin{document}", *tables, r"\end{document}"]
    )
    (tmp_path / "paper.tex").write_text(paper, encoding="utf-8")
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "paper"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout[-1000:]
