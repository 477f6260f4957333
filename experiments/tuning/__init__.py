"""Choosing policies' settings by simulation: the cheapest that keep a level of violation."""
