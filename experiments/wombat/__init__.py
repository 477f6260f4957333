"""Turning a project of NREL's WOMBAT into a study."""
