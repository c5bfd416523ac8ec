"""One day of a line, step by step, and its totals. It imports no report and no file."""
