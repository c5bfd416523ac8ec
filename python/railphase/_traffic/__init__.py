"""Values over time: a run, a series, dates and clock times. It may import `_snapshot`."""
