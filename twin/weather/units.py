"""The units that a column's header can name."""

import re
from collections.abc import Mapping

WIND_NAMES = ("wind speed", "wind", "ws", "wspd", "speed")

SPEEDS = {"kn|kts?|knots?": 1852 / 3600, "km.?h|kph": 1 / 3.6, "mph": 0.44704}
"""To m/s."""
LENGTHS = {"cm": 0.01, "ft|feet": 0.3048}
"""To m."""
POWERS = {"mw": 1000.0, "w|watts?": 0.001}
"""To kW."""


def factor(header: str, units: Mapping[str, float]) -> float:
    """What to multiply a column by; 1 if its header names none of the units."""
    for pattern, size in units.items():
        if re.search(rf"(?<![a-z])({pattern})(?![a-z])", header.lower()):
            return size
    return 1.0
