"""From wind to power."""

from dataclasses import dataclass

import numpy as np

from twin.arrays import Floats
from twin.errors import InputError
from twin.files import remembered
from twin.tables.layout import Dialect
from twin.tables.names import Column
from twin.tables.opening import open_table
from twin.weather.settings import Energy
from twin.weather.units import POWERS, SPEEDS, WIND_NAMES, factor

_CUT_IN, _RATED, _CUT_OUT = 3.0, 12.0, 25.0
_POWER_NAMES = ("power", "active power", "output", "kw", "mw", "p")


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Megawatts by wind speed: straight between the points, and none outside them."""

    speeds: Floats
    powers: Floats

    def __call__(self, wind: Floats) -> Floats:
        return np.interp(wind, self.speeds, self.powers, left=0.0, right=0.0)


def power_curve(energy: Energy) -> PowerCurve:
    if energy.power_curve_file is not None:
        return remembered(_read, energy.power_curve_file, energy.layout)
    assert energy.rated_power is not None
    rising = np.linspace(_CUT_IN, _RATED, 91)
    shares = (rising**3 - _CUT_IN**3) / (_RATED**3 - _CUT_IN**3)
    return PowerCurve(np.append(rising, _CUT_OUT), energy.rated_power * np.append(shares, 1.0))


def _read(file: str, layout: Dialect | None) -> PowerCurve:
    table = open_table(file, layout)
    wind, power = (table.find(Column(names), loosely=True) for names in (WIND_NAMES, _POWER_NAMES))
    assert wind is not None and power is not None
    table = table.only(~(np.isnan(table.numbers(wind)) & np.isnan(table.numbers(power))))
    for column in (wind, power):
        if (wrong := ~(table.numbers(column) >= 0)).any():
            raise table.mistake(
                int(wrong.argmax()), f"'{table.names[column]}' should be a number, 0 or more."
            )
    speeds = table.numbers(wind) * factor(table.names[wind], SPEEDS)
    powers = table.numbers(power) * factor(table.names[power], POWERS) / 1000
    if len(set(speeds)) < 2 or not powers.any():
        raise InputError(f"{file}: a power curve needs two wind speeds or more, and some power. Add rows.")
    # A speed may stand twice, to make the step at cut-out, and then the file's order counts.
    order = speeds.argsort(kind="stable")
    return PowerCurve(speeds[order], powers[order])
