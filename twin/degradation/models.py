"""The built-in degradation models by name."""

from typing import TypeAlias, get_args

from twin.degradation.delay_time import DelayTime
from twin.degradation.gamma import GammaProcess
from twin.degradation.grades import GradedWear
from twin.degradation.recorded import Recorded
from twin.degradation.replay import Replay
from twin.degradation.two_phase import TwoPhase
from twin.degradation.weibull import WeibullLife

BuiltInWear: TypeAlias = DelayTime | TwoPhase | GammaProcess | GradedWear | Recorded | Replay | WeibullLife
MODELS: dict[str, type] = {cls.model_fields["model"].default: cls for cls in get_args(BuiltInWear)}
