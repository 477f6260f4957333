"""Benchmarks that make their own problems. Each is a module with `run(quick, cap) -> list[BenchTable]`."""

BENCHMARKS = {
    "methods": "search and exact against the paper's MILP, by fleet size",
    "release": "whole commands against an earlier release, which --against names",
    "scaling": "the search up to 10,000 turbines, and up to 12 components each",
    "sampled": "the exact failure limit against its sampled form",
    "quality": "the search against exact, in the middle of rolling runs",
    "lookahead": "lookahead against saa on three farms, and its time at real scale",
    "policies": "lookahead against tuned rules and foresight, on twelve drawn farms",
    "optimum": "lookahead against the exact optimum of small fleets",
    "forecasts": "the accuracy of forecasts on simulated signals",
    "untidy": "forecasts from censored, late and flawed records (needs WINDTWIN_REFERENCE)",
    "public": "forecasts on C-MAPSS, EDP's SCADA and four signals (needs WINDTWIN_REFERENCE)",
    "scada": "fit on five years of ten-minute data from 20 turbines",
    "budget": "plan's budget against what simulated farms go on to spend",
    "plan": "plan against fit and predict on the same tables",
    "readings": "fit and predict up to a million readings",
    "fleet": "the twin up to 1,000 turbines for 25 years",
    "environment": "a step of the Gymnasium environment against the same days in simulate",
    "wombat": "the twin against WOMBAT on its own projects; it installs WOMBAT for the purpose",
}
DEFAULT = ("methods", "scaling", "sampled")
