"""The report of one simulated day."""
