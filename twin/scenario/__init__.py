"""What a user describes: assets and their failure modes, crews, spares and limits."""

from twin.scenario.scenario import Scenario

__all__ = ["Scenario"]
