"""Values over time: a train's run, a series, and clock times. It may import `_snapshot`."""
