"""The one way from an Observation to the costs and chances that planners use."""
