"""Users' tables to runs and series. It knows nothing of lines.

A file passes through `text` (bytes to text), `delimited` or `workbook` (a `grid` of cells),
`layout` (where the table is), `header` (which column is what), `body` (the data rows), and
`times` and `numeric`.
"""

from railphase._readers.clock import parse_time_s
from railphase._readers.runs import read_run_file, read_runs
from railphase._readers.series import read_series, read_series_file

__all__ = ["parse_time_s", "read_run_file", "read_runs", "read_series", "read_series_file"]
