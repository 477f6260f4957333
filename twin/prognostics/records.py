"""From a table of many channels to each unit's record, and to the residuals that can show wear."""

from typing import TYPE_CHECKING

from twin.prognostics.conditions import NormalBehaviour, Record
from twin.prognostics.protocol import Signal

if TYPE_CHECKING:
    from twin.tables.channels import Channels


def records_of(channels: "Channels", failed: bool) -> dict[str, Record]:
    """`failed` is taken of the units if the table doesn't say."""
    return {
        name: Record(
            unit.times, unit.sensors, unit.conditions, failed if unit.failed is None else unit.failed
        )
        for name, unit in channels.units.items()
    }


def residuals_of(channels: "Channels") -> tuple[NormalBehaviour, dict[str, Signal]]:
    """The normal behaviour of past units, and each one's residuals. Unless marked, each failed at its end."""
    records = records_of(channels, failed=True)
    normal = NormalBehaviour.fit(
        list(records.values()), channels.sensors, channels.conditions, channels.dated
    )
    return normal, {name: normal(record) for name, record in records.items()}
