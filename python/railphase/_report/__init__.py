"""One way from any result to its tables, page, brief and plots. It needs the extra `study`."""

from railphase._extras import require

for _module in ("pandas", "matplotlib", "jinja2", "rich"):
    require(_module, extra="study")
