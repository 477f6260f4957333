"""The manual's examples run, and its links lead somewhere.

A page's `python` blocks run in order, in one namespace, in an empty folder; so do the `$ windtwin` lines of
its `console` blocks. A block whose first line is a comment with a file's name is saved as that file instead.
"""

import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from experiments.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def steps(page):
    for language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if named := re.match(r"# ([\w-]+\.(?:py|toml))\n", body):
            yield "save", (named[1], body)
        elif language == "python":
            yield "python", body
        elif language == "console":
            lines = body.replace("\\\n", " ").splitlines()
            yield from (("command", line) for line in lines if line.startswith("$ windtwin "))


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if any(steps(page))], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    namespace = {"__name__": "__main__"}
    for kind, step in steps(page):
        if kind == "save":
            Path(step[0]).write_text(step[1], encoding="utf-8")
        elif kind == "python":
            exec(compile(step, page.name, "exec"), namespace)
        else:
            result = CliRunner().invoke(app, shlex.split(step, comments=True)[2:], catch_exceptions=False)
            assert result.exit_code == 0, f"{step}\n{result.output}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere_and_the_readme_reaches_every_page():
    reached, broken = set(), []
    for page in PAGES:
        for link in re.findall(r"\]\((?!http)([^)]+)\)", BLOCK.sub("", page.read_text(encoding="utf-8"))):
            name, _, anchor = link.partition("#")
            target = (page.parent / name).resolve() if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
            reached |= {target} if page.name == "README.md" else set()
    assert not broken
    assert set(PAGES[1:]) <= reached
