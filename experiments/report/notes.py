"""What the twin had to say of a study's runs, such as why nothing was repaired."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from experiments.results.standings import Ranking

if TYPE_CHECKING:
    from experiments.results.reading import Results

_MOST_NOTES = 5
_MOST_RUNS = 200


def twin_notes(results: "Results", cases: Sequence[Ranking]) -> list[str]:
    """The distinct notes of the first replications. One that not all share names a run that has it."""
    runs = [(case, each) for case in cases for each in case.standings if 0 in each.runs.index][:_MOST_RUNS]
    sources: dict[str, list[str]] = {}
    for case, standing in runs:
        events = results.events(case.case.name, standing.policy, 0)
        for note in events.loc[events["event"] == "note", "detail"].unique():
            sources.setdefault(note, []).append(", ".join(filter(None, (f"“{standing.policy}”", case.title))))
    notes = [note if len(of) == len(runs) else f"Under {of[0]}: {note}" for note, of in sources.items()]
    return notes[:_MOST_NOTES]
