"""The built-in degradation models by name."""

from twin.degradation.delay_time import DelayTime
from twin.degradation.gamma import GammaProcess
from twin.degradation.grades import GradedWear
from twin.degradation.recorded import Recorded
from twin.degradation.replay import Replay
from twin.degradation.two_phase import TwoPhase
from twin.degradation.weibull import Weibull

MODELS: dict[str, type] = {
    "delay-time": DelayTime,
    "two-phase": TwoPhase,
    "gamma": GammaProcess,
    "grades": GradedWear,
    "recorded": Recorded,
    "replay": Replay,
    "weibull": Weibull,
}
