import pytest
from pytest import approx

from twin.errors import InputError
from twin.tables.curves import read_power_curve
from twin.tables.layout import CurveLayout
from twin.tables.options import options_under

SPEEDS, MEGAWATTS = [3, 8, 12, 25], [0, 1.4, 4, 4]
WIDE = (
    "turbine_type,3.0,5.5,8.0,12.0,25.0\nX-120,0,,1400000,4000000,4000000\nY-90,0,9,700000,2000000,2000000\n"
)
BY_COLUMN = "Wind speed,Y-90,X-120\n3,0,0\n8,700,1400\n12,2000,4000\n25,2000,4000\n"
LONG = (
    "Model,Wind speed,Power\nY-90,3,0\nY-90,25,2000\nX-120,3,0\nX-120,8,1400\nX-120,12,4000\nX-120,25,4000\n"
)


def curve(header, scale):
    return f"{header}\n" + "".join(f"{v},{p * scale:.10g}\n" for v, p in zip(SPEEDS, MEGAWATTS, strict=True))


def read(path, rated_power=None, **options):
    with options_under("energy.layout", CurveLayout):
        return read_power_curve(path, CurveLayout(**options), rated_power)


READ = {
    "kW unsaid": (curve("wind,power", 1e3), {}),
    "W unsaid": (curve("wind_speed,value", 1e6), {}),
    "W": (curve("v (m/s),P (W)", 1e6), {}),
    "MW in a word": (curve("WindSpeed,ActivePowerMW", 1), {}),
    "kW in a word": (curve("WindSpeed,PowerkW", 1e3), {}),
    "MW in a row": (curve("Wind speed,Power\nm/s,MW", 1), {}),
    "MW in the cells": ("wind,power\n3,0 kW\n8,1400 kW\n12,4 MW\n25,4 MW\n", {}),
    "MW by the layout": (curve("wind,power", 1), {"power_unit": "MW"}),
    "MW by the rating": (curve("wind,power", 1), {"rated_power": 4}),
    "normalised": (curve("Wind Speed [m/s],Power [-]", 0.25), {"rated_power": 4}),
    "per cent": (curve("wind,Power (% of rated)", 25), {"rated_power": 4}),
    "per cent unsaid": (curve("wind,power", 25), {"rated_power": 4}),
    "km/h": ("wind (km/h),kW\n10.8,0\n28.8,1400\n43.2,4000\n90,4000\n", {}),
    "no header": (curve("", 1e3), {}),
    "standby and gaps": ("wind,power\n3,-4.2\n5,\n8,1400\n12,4000\n25,4000\n26,\n", {}),
    "beside Cp": (
        "ws,Power coefficient,Electrical power (kW)\n3,.1,0\n8,.4,1400\n12,.3,4000\n25,.1,4000\n",
        {},
    ),
    "a row for each type": (WIDE, {"turbine": "x-120"}),
    "details before the speeds": (
        "No,Maker,Name,kW at 3 m/s,kW at 8 m/s,kW at 12 m/s,kW at 25 "
        "m/s\n1,A,X,0,1400,4000,4000\n2,A,Y,0,7,9,9\n",
        {"turbine": "X"},
    ),
    "beside its normalised form": ("ws,Power (pu),Power (MW)\n3,0,0\n8,.35,1.4\n12,1,4\n25,1,4\n", {}),
    "one row": (WIDE.rpartition("Y-90")[0], {}),
    "two rows": ("Wind speed (m/s),3,8,12,25\nPower (MW),0,1.4,4,4\n", {}),
    "a unit in the corner": ("Power (MW),3,8,12,25\nX-120,0,1.4,4,4\n", {}),
    "a column for each type": (BY_COLUMN, {"turbine": "X-120"}),
    "by its column": (BY_COLUMN, {"power": 3}),
    "types one under another": (LONG, {"turbine": "X-120"}),
}


@pytest.mark.parametrize("case", READ)
def test_one_curve_in_many_forms(case, saved):
    content, options = READ[case]
    speeds, powers = read(saved(content), **options)
    assert (list(speeds), list(powers)) == (approx(SPEEDS), approx(MEGAWATTS))


REFUSED = {
    "normalised": (curve("wind,Power [-]", 0.25), {}, "normalised.*energy.rated_power"),
    "MW or a small turbine": (curve("wind,power", 1), {}, "energy.layout.power_unit"),
    "too large": (curve("wind,power (MW)", 1e3), {}, "4,000 MW"),
    "another rating": (curve("wind,power (MW)", 1), {"rated_power": 8}, "rated_power is 8"),
    "energy": (curve("wind,power (kWh)", 1e3), {}, "'kWh'"),
    "only Cp": (curve("wind,Power coefficient", 0.1), {"rated_power": 4}, "no column is called 'power'"),
    "something else": (curve("wind,AEP", 100), {}, "no column is called 'power'"),
    "negative": ("wind,power\n3,-999\n8,1400\n", {}, "row 2.*standby"),
    "no speed": ("wind,power\n3,0\n,700\n8,1400\n", {}, "row 3.*wind speed"),
    "which row": (WIDE, {}, "2 curves.*energy.layout.turbine.*X-120, Y-90"),
    "which column": (BY_COLUMN, {}, "2 curves"),
    "which rows": (LONG, {}, "2 curves"),
    "no such type": (WIDE, {"turbine": "X-121"}, "Did you mean 'X-120'"),
    "two modes": ("ws,Power mode 0,Power mode 1\n3,0,0\n12,4000,3900\n", {}, "could each be.*layout.power"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_doubtful_curve_is_refused(case, saved):
    content, options, message = REFUSED[case]
    with pytest.raises(InputError, match=message):
        read(saved(content), **options)


def test_what_is_assumed_is_said(saved, notes):
    read(saved("wind,power\n2,-4000\n5,\n8,1400000\n14,4000000\n"))
    for said in ("standby", "skipped 1 point", "taken to be in W", "ends at 14 m/s"):
        assert said in notes.text
