"""Writes a report and its tables into a folder, and knows which files there are ours."""
