"""A row that every plan within the failure limit keeps, from the normal law of a count of failures.

It is weak where few failures are allowed and strong where many are: the reverse of a tangent.
"""

import numpy as np
from scipy.special import ndtri

from policies.ambiguity.tables import TOLERANCE
from policies.planning.failure_limit import Row
from twin.arrays import Floats

_BERRY_ESSEEN = 0.56  # Shevtsova's constant for terms that differ
_STEPS = 400


def normal_row(failure: Floats, max_failures: int, failure_risk: float) -> Row | None:
    """Σ p + a·Σ p(1 − p) ≤ γ + b; None for a risk of a half or more.

    The count has mean μ = Σ p and variance V = Σ p(1 − p). Its median is at least ⌊μ⌋, so V ≤ μ < γ + 1.
    By Berry and Esseen, γ − μ ≥ √V·Φ⁻¹(1 − β − 0.56 / √V). The line a·V − b lies under both margins' larger.
    """
    if failure_risk + TOLERANCE >= 0.5:
        return None
    spread = np.linspace(1e-9, np.sqrt(max_failures + 1), _STEPS)
    score = ndtri(np.maximum(1 - failure_risk - TOLERANCE - _BERRY_ESSEEN / spread[:-1], 0.0))
    least_margin = np.maximum(np.minimum(score * spread[:-1], score * spread[1:]), -1.0)
    slope = (least_margin[-1] + 1) / (max_failures + 1)
    offset = max(float((slope * spread[1:] ** 2 - least_margin).max()), 1.0)
    return Row(failure + slope * failure * (1 - failure), max_failures + offset)
