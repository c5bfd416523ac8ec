"""Tables, plots and reports. Everything here needs the extra `study`.

It reads the records of `_simulation` and `_monte_carlo`, and imports nothing above them.
"""

from railphase._extras import require

for _module in ("pandas", "matplotlib", "jinja2", "rich"):
    require(_module, extra="study")
