"""Known tables, written in random dialects and units, come back as they were."""

import gzip

import numpy as np
import pandas as pd
import pytest

from tests.twin.tables.resaved import workbook
from twin.tables import Layout, read_signals
from twin.tables.curves import read_power_curve
from twin.tables.weather import read_weather

SPEEDS = {
    "m/s": 1,
    "km/h": 1000 / 3600,
    "km/hr": 1000 / 3600,
    "mph": 0.44704,
    "knots": 0.514444,
    "ft/s": 0.3048,
}
LENGTHS = {"m": 1, "cm": 0.01, "ft": 0.3048}
POWERS = {"MW": 1, "kW": 1e-3, "W": 1e-6}
DURATIONS = {"days": 1, "h": 1 / 24, "hours": 1 / 24, "weeks": 7}
DATES = ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M", "%d %m %Y %H:%M", "%m/%d/%Y %I:%M %p"]


class Writer:
    """Gathers columns, each a header, a unit and cells, and saves them as chance has it."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.columns = []
        self.place = self.pick(["({})", "[{}]", "{}", "row", "cells"])
        self.separator, self.decimal = self.pick([",.", ";,", ";.", "\t.", "\t,", "|."])

    def pick(self, choices):
        return list(choices)[self.rng.integers(len(choices))]

    def plain(self, header, cells):
        self.columns.append((header, "", [str(cell) for cell in cells]))

    def measured(self, headers, values, units):
        header, unit = self.pick([str, str.upper, str.title])(self.pick(headers)), self.pick(units)
        header = header.replace(" ", self.pick([" ", "_"]))
        cells = [f"{value / units[unit]:.7f}".replace(".", self.decimal) for value in values]
        if self.place == "cells":
            cells = [f"{cell} {unit}" for cell in cells]
        elif self.place != "row":
            header += " " + self.place.format(unit)
        self.columns.append((header, unit, cells))

    def content(self):
        columns = [self.columns[i] for i in self.rng.permutation(len(self.columns))]
        headers, units, cells = zip(*columns, strict=True)
        rows = [["Exported from the north site"], []] * self.pick([0, 1]) + [headers]
        rows += [units] * (self.place == "row") + list(zip(*cells, strict=True))
        if self.rng.random() < 0.15:
            return workbook(Data=[list(row) for row in rows])
        text = self.pick(["\n", "\r\n"]).join(self.separator.join(row) for row in rows)
        return self.pick([bytes, bytes, gzip.compress])(
            text.encode(self.pick(["utf-8", "utf-8-sig", "utf-16"]))
        )


SEEDS = range(40)


@pytest.mark.parametrize("seed", SEEDS)
def test_weather(seed, saved):
    table = Writer(seed)
    times = pd.date_range("2021-03-12", periods=30, freq="h")
    wind, wave = table.rng.uniform(0, 25, 30), table.rng.uniform(0, 6, 30)
    if table.pick([0, 0, 1]):
        for header, part in {"YEAR": "%Y", "MO": "%m", "DY": "%d", "HR": "%H"}.items():
            table.plain(header, times.strftime(part))
    else:
        table.plain(table.pick(["time", "Date/Time", "Timestamp"]), times.strftime(table.pick(DATES)))
    if table.pick([0, 0, 1]):
        table.measured(["u100"], -0.6 * wind, SPEEDS)
        table.measured(["v100"], 0.8 * wind, SPEEDS)
    else:
        table.measured(["wind speed", "wind speed 100m", "mean wind speed", "wspd", "wind"], wind, SPEEDS)
    table.measured(["significant wave height", "hs", "wave height"], wave, LENGTHS)
    table.measured(["max wind speed", "wind gust", "current speed"], 1.4 * wind, SPEEDS)
    table.measured(["wind wave height", "max wave height"], 0.5 * wave, LENGTHS)
    frame = read_weather(saved(table.content()))
    assert list(frame.index) == list(times)
    np.testing.assert_allclose(frame, np.column_stack([wind, wave]), atol=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_power_curves(seed, saved):
    table = Writer(seed)
    speeds = np.arange(3.0, 26)
    powers = table.rng.uniform(0.5, 15) * np.minimum(speeds / 12, 1) ** 3
    table.measured(["wind speed", "wind", "hub height wind speed"], speeds, SPEEDS)
    table.measured(["power", "electrical power", "output"], powers, POWERS)
    table.plain(table.pick(["Cp", "Power coefficient", "Ct [-]"]), [f"0{table.decimal}45"] * len(speeds))
    np.testing.assert_allclose(read_power_curve(saved(table.content())), [speeds, powers], atol=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_signals(seed, saved):
    table = Writer(seed)
    ages, values = np.tile([0.0, 7, 21], 4), table.rng.integers(1, 900, 12)
    failed = np.repeat([True, False, False, True], 3)
    header, broken, sound = table.pick(
        [("failed", 1, 0), ("event", 1, 0), ("censored", 0, 1), ("status", "F", "S")]
    )
    table.plain(table.pick(["unit", "Serial", "Turbine"]), np.repeat(list("ABCD"), 3))
    table.measured(["age", "time", "elapsed"], ages, DURATIONS)
    table.plain("Reading", values)
    table.plain(header, np.where(failed, broken, sound))
    frame = read_signals(saved(table.content()), Layout())
    np.testing.assert_allclose(frame["time"] * frame.attrs["days_per_time_unit"], ages, atol=1e-5)
    assert (frame["value"].tolist(), frame["failed"].tolist()) == (list(values), list(failed))
