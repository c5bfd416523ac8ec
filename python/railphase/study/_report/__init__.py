"""Tables, plots and reports. Everything here needs the extra `study`."""

from railphase._extras import require

for _module in ("pandas", "matplotlib", "jinja2"):
    require(_module, extra="study")
