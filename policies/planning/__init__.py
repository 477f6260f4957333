"""One planning problem, and the ways to solve it. Knows nothing of the simulation."""
