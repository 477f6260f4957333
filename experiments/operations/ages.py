"""The log of when parts were fitted and removed, which gives the lives of types that have no sensor."""

import re
from collections.abc import Collection, Mapping
from datetime import date

from experiments.operations.list_columns import spelt_as
from experiments.operations.lists import place_of
from twin.errors import suggestion
from twin.scenario.state import KindRecord, PartRecord
from twin.tables import Layout
from twin.tables.lives import lives_in
from twin.tables.table import Table

_LATER_LIFE = re.compile(r" \(life \d+\)$")


def read_parts(table: Table, kinds: Collection[str], today: date) -> dict[str, KindRecord]:
    """A removal counts as a failure, unless a `failed` column says otherwise."""
    if not len(table):
        return {}
    lives = lives_in(table, Layout.model_validate(table.dialect), today)
    if "failed" not in lives:
        lives["failed"] = lives["removed"]
        if lives["removed"].any():
            table.note("no column says which parts failed, so every removal counts as a failure.")
    days = lives.attrs["days_per_time_unit"] or 1.0
    past: dict[str, list[PartRecord]] = {kind: [] for kind in kinds}
    present: dict[str, dict[str, PartRecord]] = {kind: {} for kind in kinds}
    for row, life in enumerate(lives.to_dict("records")):
        name = _LATER_LIFE.sub("", life["unit"])
        if (place := place_of(name, kinds)) is None:
            known = suggestion(name.rpartition("/")[2], kinds)
            raise table.mistake(row, f"'{name}' should name a turbine and a component type. {known}")
        turbine, kind = place
        part = PartRecord(age=life["age"] * days, failed=bool(life["failed"]), entry=life["entry"] * days)
        if life["removed"] or part.failed:
            past[kind].append(part)
        elif present[kind].setdefault(turbine, part) is not part:
            raise table.mistake(row, f"'{name}' is fitted twice. Give the earlier part its date of removal.")
    return {kind: KindRecord(past=tuple(past[kind]), present=present[kind]) for kind in kinds}


def with_ages(kinds: Mapping[str, KindRecord], logged: Mapping[str, KindRecord]) -> dict[str, KindRecord]:
    """Signals come first, so that no part counts twice: the log adds only what they leave out."""
    turbines = {turbine for record in kinds.values() for turbine in record.present}
    joined = dict(kinds)
    for kind, log in logged.items():
        present = {spelt_as(name, turbines) or name: part for name, part in log.present.items()}
        own = kinds[kind]
        joined[kind] = own.model_copy(update={"past": own.past or log.past, "present": present | own.present})
    return joined
