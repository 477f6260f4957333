"""Saying in words why work that was asked for never happened."""

from collections import Counter
from collections.abc import Iterator

from twin.scenario import Scenario
from twin.simulation.backlog import Backlog
from twin.simulation.site import Site
from twin.terms import over_days


def notes(scenario: Scenario, site: Site, backlog: Backlog, repaired: bool, down: int) -> Iterator[str]:
    """The sentences for a run that ends with so many components `down`."""
    if site.climate:
        yield from site.climate.notes
    for name, windows in site.windows.items():
        if not windows.opens_on(1, scenario.days):
            keys = ("max_wind", "max_wave", "transit_max_wind", "transit_max_wave")
            values = {key: getattr(scenario.vessels[name], key) for key in keys}
            limits = ", ".join(f"{key} = {value:g}" for key, value in values.items() if value is not None)
            yield (
                f"Vessel '{name}' never sailed: the weather gave it no window for a round trip and a visit"
                + (f" ({limits})." if limits else ".")
            )
    if not repaired and backlog.repairs:
        causes = Counter(
            _cause(scenario, site, slot.waits_for, job.kind) for slot, job in backlog.repairs.items()
        )
        listed = ", ".join(f"{count} for {cause}" for cause, count in causes.most_common())
        yield f"Nothing was repaired. At the end, repairs were still waiting: {listed}."
    elif not repaired and down and not over_days(scenario.crew.capacity, scenario.days).any():
        yield "Nothing was repaired, as crew.capacity is 0 on every day."
    elif not repaired and down:
        yield "Nothing was repaired: parts failed, but the policy asked for no repair within the run."


def _cause(scenario: Scenario, site: Site, waits_for: str, kind: str) -> str:
    if waits_for == "spare":
        return "a spare"
    if not over_days(scenario.crew.capacity, scenario.days).any():
        return "a crew, as crew.capacity is 0"
    return "a crew" if site.opens_on(kind, scenario.days) else "the weather"
