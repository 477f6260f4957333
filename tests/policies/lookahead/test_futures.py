"""The sampled futures on which decisions are tried."""

import math
from dataclasses import replace

import numpy as np
import pytest

from policies.lookahead.model import FarmModel
from policies.lookahead.rule import first_rule, under
from policies.lookahead.today import Today
from twin import Simulation, paper_scenario


@pytest.mark.slow
def test_passing_over_a_part_that_is_about_to_fail_costs_what_its_failure_would():
    seen, price = Simulation(paper_scenario(), 1).observe(), 1000.0
    model = FarmModel(seen, None, {})
    farm = under(model, replace(first_rule(model), overdue_price=price))
    today = Today(seen, model, farm, {})
    risks = [
        np.mean(part.remaining_life < seen.freeze - seen.limits.max_downtime) for part in seen.components
    ]
    before = today.sample(farm, 200, 4, 1)[0].sum(axis=1).mean()
    today.start.parts["nudge"][np.argmax(risks)] = -math.inf
    after = today.sample(farm, 200, 4, 1)[0].sum(axis=1).mean()
    assert max(risks) > 0.05
    assert after - before == pytest.approx(price * max(risks), rel=0.5)
