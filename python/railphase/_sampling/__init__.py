"""Monte Carlo studies of a cluster. It may import `_timetable` and `_snapshot`."""
