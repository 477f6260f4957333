"""One planning problem, and the ways to solve it. Knows nothing of the simulation."""


def warm_up() -> None:
    """Compile the search, or load it from disk, so that processes started later find it ready."""
    from policies.planning.warming import solve_a_small_problem

    solve_a_small_problem()
