"""A weather forecast from a file, as the hours with which a run from today begins."""

import logging
from datetime import date

import numpy as np
import pandas as pd

from twin import Scenario
from twin.arrays import Floats
from twin.errors import InputError
from twin.tables.layout import WeatherLayout
from twin.tables.opening import TableSource
from twin.tables.weather import read_weather

_HOUR = np.timedelta64(1, "h")


def read_forecast(
    source: TableSource, layout: WeatherLayout, scenario: Scenario, today: date
) -> dict[str, Floats]:
    """`wind`, and `wave` if a vessel minds it, by the hour for the whole days from tomorrow that it covers.

    Values by the day hold all day, and others are interpolated.
    """
    name = "the weather forecast" if isinstance(source, pd.DataFrame) else str(source)
    if (weather := scenario.weather_in_use) is None:
        logging.getLogger("windtwin").warning(
            f"{name}: changes nothing, as no vessel has a max_wind or max_wave."
        )
        return {}
    frame = read_weather(source, layout, scenario.minds_waves, weather.time_zone).dropna()
    if not isinstance(frame.index, pd.DatetimeIndex) or frame.empty:
        raise InputError(f"{name}: has no readings with dates. Give each row its date and time.")
    hours = (frame.index.to_numpy() - np.datetime64(today)) / _HOUR - 24
    step = float(np.median(np.diff(hours))) if len(hours) > 1 else 24.0
    days = int((hours[-1] + step) // 24)
    if days < 1 or hours[0] >= 24:
        raise InputError(
            f"{name}: runs from {frame.index[0]:%Y-%m-%d} to {frame.index[-1]:%Y-%m-%d}, and so doesn't "
            f"cover the day after today, {today}. Fetch a new one, or leave out plan.forecast_file."
        )
    wanted = np.arange(24.0 * days)
    if step >= 24:
        wanted = hours[np.maximum(hours.searchsorted(wanted - wanted % 24 + 23, "right") - 1, 0)]
    return {str(column): np.interp(wanted, hours, frame[column].to_numpy(float)) for column in frame}
