import re
import runpy
from pathlib import Path

from experiments.study.document import bundled_studies, leaves, read_document

DOCS = Path(__file__).parents[3] / "docs"


def test_the_page_is_in_step_with_the_schema():
    made = runpy.run_path(str(DOCS / "settings.py"))["page"]()
    assert (DOCS / "settings.md").read_text(encoding="utf-8") == made, "run: python docs/settings.py"


def test_the_page_has_every_key_that_a_bundled_study_uses():
    page = (DOCS / "settings.md").read_text(encoding="utf-8")
    listed = {*re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE), "kind", "model"}
    for name in bundled_studies():
        keys = [key for key, _ in leaves(read_document(name).table) if key[0] not in ("sweep", "tune")]
        # A policy's setting may be a table by the farm's own names, and so are the fixed costs.
        places = {"policies": 2, "fixed_costs": 0}
        assert {key[places.get(key[0], -1)] for key in keys} <= listed
