"""A `Scenario`, one day of it step by step, and that day's accounts."""
