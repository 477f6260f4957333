"""The newsvendor's level against brute force."""

import numpy as np
import pytest
from scipy import stats

from policies.costing.stock import base_stock
from twin import Simulation, paper_scenario


@pytest.mark.parametrize(("rate", "holding"), [(0.002, 0.001), (0.02, 0.01), (0.3, 0.1), (0.002, 0.1)])
def test_no_other_level_is_cheaper(rate, holding):
    seen = Simulation(paper_scenario(spares={"gearbox": {"holding_cost": holding}})).observe()
    over = np.arange(60)[:, None] - np.arange(80)
    costs = np.maximum(holding * max(1 / rate, 20) * over, -4.5 * over) @ stats.poisson.pmf(
        range(80), 40 * rate
    )
    assert base_stock(seen, seen.spares["gearbox"], rate) == costs.argmin()
