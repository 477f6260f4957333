"""A turbine's power curve, from a table of its own or from one of many turbines."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from twin.arrays import Floats
from twin.errors import InputError, suggestion
from twin.tables.layout import CurveLayout
from twin.tables.names import Column, listed, matches
from twin.tables.opening import TableSource, open_table
from twin.tables.quantities import Quantity, candidates, choose, measured, stated_unit
from twin.tables.table import Table
from twin.tables.units import Dimension, Unit
from twin.tables.weather import WIND

_WIND = replace(WIND, vague=(*WIND.vague, "v", "u", "vhub", "bin", "m/s"), unlike=("rated", "cut"))
_POWER = Quantity(
    listed("power, leistung, puissance, potencia"),
    (Dimension.POWER, Dimension.SHARE),
    vague=listed("output, p, kw, mw, value, production, capacity factor"),
    unlike=listed(
        "coefficient, coeff, coef, cp, factor, density, reactive, apparent, sound, aerodynamic, aero"
    ),
)
_NO_POWER = listed("cp, ct, power coefficient, thrust coefficient, thrust, pitch, rotor speed, rpm, torque")
_TYPE = listed("turbine type, turbine model, turbine, model, type, name")
_SPEED_HEADER = re.compile(
    r"(?:(?P<unit>\D+?) (?:at|@) )?(?P<speed>\d{1,2}(?:[.,]\d+)?(?:e0)?(?: ?[a-z/]{2,5})?)"
)
_UNITS = {"W": 0.001, "kW": 1.0, "MW": 1000.0}
_LARGEST = 30_000.0
"""No turbine has more kW."""
_STANDBY = 0.1
"""The most that a turbine draws when idle, as a share of its peak."""
_FASTEST = 100.0
_LOWEST_CUT_OUT = 18.0
_MOST_POINTS = 5000


def read_power_curve(
    source: TableSource, layout: CurveLayout | None = None, rated_power: float | None = None
) -> tuple[Floats, Floats]:
    """Rising wind speeds (m/s), and the power at each (MW). `rated_power` (MW) scales a normalised curve."""
    layout = layout or CurveLayout()
    table = _of_one_turbine(_upright(open_table(source, layout), layout), layout)
    wind, power = _columns(table, layout)
    speeds, _ = measured(table, wind, _WIND.dimensions, layout.wind_unit, "`wind_unit`")
    powers, unit = measured(table, power, _POWER.dimensions, layout.power_unit, "`power_unit`")
    if (wrong := ~((speeds >= 0) & (speeds <= _FASTEST)) & ~np.isnan(powers)).any():
        cause = f"'{table.names[wind]}' should be a wind speed, from 0 to {_FASTEST:g} m/s."
        raise table.mistake(int(wrong.argmax()), cause)
    if (empty := np.isnan(powers) & ~np.isnan(speeds)).any():
        table.note(f"skipped {empty.sum()} points with no power, the first at {speeds[empty][0]:g} m/s.")
    given = ~np.isnan(powers)
    table, speeds, powers = table.only(given), speeds[given], powers[given]
    if len(set(speeds)) < 2 or not (powers > 0).any():
        raise InputError(
            f"{table.source}: a power curve needs two wind speeds or more, and some power. Add rows."
        )
    powers = _without_standby(table, power, powers)
    # A speed may stand twice, to make the step at cut-in or cut-out, and then the file's order counts.
    order = speeds.argsort(kind="stable")
    if (np.diff(speeds[order]) == 0).sum() > 2:
        raise InputError(f"{table.source}: many wind speeds stand twice or more. Keep the rows of one curve.")
    if speeds.max() < _LOWEST_CUT_OUT and powers[order[-1]]:
        table.note(
            f"ends at {speeds.max():g} m/s, so the turbine stops there. If it runs on, add its cut-out."
        )
    return speeds[order], powers[order] * _kilowatts(table, power, powers.max(), unit, rated_power) / 1000


def _upright(table: Table, layout: CurveLayout) -> Table:
    """With the speeds down a column, if they ran along the top over a row for each turbine."""
    if not 0 < len(table) <= _MOST_POINTS:
        return table
    top = table.headers if any(table.headers) else table.row(0)
    speeds = [_SPEED_HEADER.fullmatch(cell) for cell in top]
    first = max((i + 1 for i, speed in enumerate(speeds) if not speed), default=0)
    labelled = any(table.kind(column) == "text" for column in range(first))
    if len(top) - first < 3 or not (labelled or (not first and len(table) <= 2)):
        return table
    rows = [table.row(position) for position in range(not any(table.headers), len(table))]
    named = [i for i in range(first) if layout.turbine in [row[i] for row in rows]]
    label = (named or matches(top[:first], _TYPE) or [0])[0]
    is_wind = bool(candidates(replace(table, headers=[top[0]], columns=[pa.array([0.0])]), _WIND))
    # The cells' unit stands with each speed, as in "kW at 3 m/s", or in the corner, as in "Power (kW)".
    across = [speed for speed in speeds[first:] if speed]
    units = (across[0]["unit"],) if across[0]["unit"] else () if is_wind else re.findall(r"[(\[].*", top[0])
    return replace(
        table,
        headers=[top[0] if is_wind else "wind speed", *(row[label] if first else "power" for row in rows)],
        columns=[
            pa.array(cells)
            for cells in ([speed["speed"] for speed in across], *(row[first:] for row in rows))
        ],
        rows=np.full(len(across), table.rows[0]),
        captions={column + 1: tuple(units) for column in range(len(rows))},
    )


def _of_one_turbine(table: Table, layout: CurveLayout) -> Table:
    """The rows of one type, if a column names several."""
    for column in matches(table.headers, _TYPE)[:1]:
        codes, types = table.labels(column)
        types_given = [name for name in types if name]
        if len(types_given) > 1 or layout.turbine:
            return table.only(codes == types.index(_type(table, types_given, layout.turbine)))
    return table


def _type(table: Table, types: list[str], wanted: str | None) -> str:
    if wanted is None:
        raise InputError(
            f"{table.source}: holds {len(types)} curves. Name one with `turbine`, or its column with "
            "`power`. " + suggestion("", types)
        )
    found = [name for name in types if name.casefold() == wanted.strip().casefold()]
    if not found:
        raise InputError(f"{table.source}: `turbine`: there is no '{wanted}'. {suggestion(wanted, types)}")
    return found[0]


def _columns(table: Table, layout: CurveLayout) -> tuple[int, int]:
    """Of the speeds and of the powers."""
    if not any(table.headers) and len(table.columns) == 2 and not (layout.wind or layout.power):
        table.note("has no header, so took column 1 as the wind speed and 2 as the power.")
        return 0, 1
    wind = choose(table, _WIND, Column(_WIND.names, layout.wind, "`wind`"), candidates(table, _WIND))
    assert wind is not None
    found = candidates(table, _POWER)
    if not found and layout.power is None:
        # Columns that are named for turbines or air densities, not for what they hold.
        others = [
            column
            for column, header in enumerate(table.headers)
            if column != wind
            and header
            and table.kind(column) == "number"
            and not matches([header], _NO_POWER)
        ]
        if len(others) > 1 or (others and layout.turbine):
            name = _type(table, [table.names[column] for column in others], layout.turbine)
            return wind, table.names.index(name)
        found = [
            i
            for i in others
            if re.search(r"\d", table.headers[i]) or _is_absolute(table, i) or layout.power_unit
        ]
    elif layout.turbine and len(found) > 1:
        found = [i for i in found if layout.turbine.casefold() in table.names[i].casefold()] or found
    found = [column for column in found if _is_absolute(table, column)] or found
    power = choose(table, _POWER, Column(_POWER.names, layout.power, "`power`"), found)
    assert power is not None
    return wind, power


def _is_absolute(table: Table, column: int) -> bool:
    return stated_unit(table, column, Dimension.POWER) is not None


def _without_standby(table: Table, column: int, powers: Floats) -> Floats:
    if (wrong := powers < -_STANDBY * powers.max()).any():
        cause = (
            f"'{table.names[column]}' is too far below 0 to be a standby draw. Correct it, or set `missing`."
        )
        raise table.mistake(int(wrong.argmax()), cause)
    if (drawn := powers < 0).any():
        table.note(f"{drawn.sum()} points have a standby draw, which is taken as no power.")
    return np.maximum(powers, 0.0)


def _kilowatts(table: Table, column: int, peak: float, unit: Unit | None, rated_power: float | None) -> float:
    """What turns the column, as `measured` gave it, into kW."""
    said = f"{table.source}: '{table.names[column]}'"
    rated = None if rated_power is None else 1000 * rated_power
    if unit and unit.dimension is Dimension.POWER:
        if peak > _LARGEST:
            raise InputError(
                f"{said} reaches {peak / 1000:,g} MW, which is more than one turbine gives. Set `power_unit`."
            )
        if rated and not 0.8 <= peak / rated <= 1.25:
            raise InputError(
                f"{said} reaches {peak / 1000:g} MW, but energy.rated_power is {rated_power:g}. Remove that."
            )
        return 1.0
    if unit and peak <= 1.5:
        if rated is None:
            raise InputError(
                f"{said} is normalised, as a share of the rated power. Add energy.rated_power (MW)."
            )
        return rated
    peak /= unit.size if unit else 1.0
    if rated:
        sizes = _UNITS | {"shares of the rated power": rated, "per cent of the rated power": rated / 100}
        fitting = [name for name, size in sizes.items() if 0.8 <= peak * size / rated <= 1.25][:1]
    else:
        # Small numbers may be shares, the MW of a large turbine or the kW of a small one.
        sizes, fitting = (
            _UNITS,
            [name for name in ("kW", "W") if _LARGEST / 1000 < peak * _UNITS[name] <= _LARGEST],
        )
    if not fitting:
        raise InputError(
            f"{said} reaches {peak:g} and names no unit that fits. Set `power_unit` to kW, MW or W; "
            "or, if the curve is normalised, give the turbine's energy.rated_power."
        )
    if fitting != ["kW"]:
        table.note(
            f"'{table.names[column]}' reaches {peak:.10g}, so it is taken to be in {fitting[0]}. Otherwise "
            "set `power_unit`."
        )
    return sizes[fitting[0]] / (unit.size if unit else 1.0)
