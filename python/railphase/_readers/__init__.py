"""Train runs and power series from text files and spreadsheets, as people have them.

A file passes through `text` (bytes to text), `delimited` or `workbook` (a grid of cells),
`layout` (header, units and data rows), `columns` (which column is what) and the cell parsers.
"""

from railphase._readers.clock import parse_time_s
from railphase._readers.runs import read_run_file, read_runs
from railphase._readers.series import read_series, read_series_file
from railphase._readers.table import FileContents
from railphase._readers.text import read_text

__all__ = [
    "FileContents",
    "parse_time_s",
    "read_run_file",
    "read_runs",
    "read_series",
    "read_series_file",
    "read_text",
]
