"""Values over time: a run, a series, dates and clock times."""
