"""From wind to power."""

from dataclasses import dataclass

import numpy as np

from twin.arrays import Floats
from twin.files import remembered
from twin.tables.curves import read_power_curve
from twin.tables.layout import CurveLayout
from twin.tables.options import options_under
from twin.weather.settings import Rating, Weather

_CUT_IN, _RATED, _CUT_OUT = 3.0, 12.0, 25.0


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Megawatts by wind speed: straight between the points, and none outside them."""

    speeds: Floats
    powers: Floats

    def __call__(self, wind: Floats) -> Floats:
        """The power (MW) at each wind speed (m/s)."""
        return np.interp(wind, self.speeds, self.powers, left=0.0, right=0.0)


def power_curve(rating: Rating, weather: Weather | None = None) -> PowerCurve:
    """By the wind at the hub; or given the weather, by the wind at that weather's own height."""
    curve = _at_hub(rating)
    if weather and weather.height and rating.hub_height:
        return PowerCurve(curve.speeds / (rating.hub_height / weather.height) ** weather.shear, curve.powers)
    return curve


def _at_hub(energy: Rating) -> PowerCurve:
    if energy.power_curve_file is not None:
        return remembered(_read, energy.power_curve_file, energy.layout, energy.rated_power)
    assert energy.rated_power is not None
    rising = np.linspace(_CUT_IN, _RATED, 91)
    shares = (rising**3 - _CUT_IN**3) / (_RATED**3 - _CUT_IN**3)
    return PowerCurve(np.append(rising, _CUT_OUT), energy.rated_power * np.append(shares, 1.0))


def _read(file: str, layout: CurveLayout | None, rated_power: float | None) -> PowerCurve:
    with options_under("energy.layout", CurveLayout):
        return PowerCurve(*read_power_curve(file, layout, rated_power))
