"""The example notebooks run in a real kernel."""

from pathlib import Path

import pytest

nbclient = pytest.importorskip("nbclient")
nbformat = pytest.importorskip("nbformat")


@pytest.mark.slow
def test_the_notebook_goes_from_a_cell_to_a_table_and_a_figure(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[1] / "examples" / "own_policy.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    _, study, figure, latex = (cell.outputs for cell in notebook.cells if cell.cell_type == "code")
    assert ": 90 runs." in study[-1].data["text/html"] and ">mine</td>" in study[-1].data["text/html"]
    assert figure[-1].data["image/png"].startswith("iVBOR")
    assert "\nmine & $" in latex[-1].text
