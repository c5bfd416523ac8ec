"""Users' tables to runs and series. It knows nothing of lines.

A file passes through `text` or `workbook` (a `grid` of cells), `header` (where the table is, and
which column is what), `body` (the data rows), `table` (the columns by role) and `times`.
"""

from railphase._readers.dates import parse_time_s
from railphase._readers.runs import read_run_file, read_runs
from railphase._readers.series import read_series, read_series_file

__all__ = ["parse_time_s", "read_run_file", "read_runs", "read_series", "read_series_file"]
