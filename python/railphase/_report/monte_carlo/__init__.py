"""The report of a line's Monte Carlo study."""
