"""A Monte Carlo study of each cluster of a line. It may import `_sampling` and `_simulation`."""
