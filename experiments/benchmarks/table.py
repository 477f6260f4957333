"""What a benchmark reports."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class BenchTable:
    """Measurements taken in one run."""

    title: str
    rows: pd.DataFrame
    note: str = ""
