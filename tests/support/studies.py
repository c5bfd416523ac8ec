"""Small study files and runs."""

import railphase as rp

LINE = """
[[substation]]
position_km = 0
[[substation]]
position_km = 40
[[substation]]
position_km = 80
"""
CONTROL = """
[control]
mode = "max-consumption"
"""
RUN = """
[[run]]
from_km = 0
to_km = 80
speed_kmh = 240
p_mw = 4
"""
SMALL = "version = 1\nstep_s = 10\n" + LINE + CONTROL + RUN
# The second cluster has one zone.
TWO_CLUSTERS = SMALL.replace("[control]", "[[substation]]\nposition_km = 120\n[control]").replace(
    "to_km = 80", "to_km = 120"
)


def write_study(folder, text=SMALL, files=None):
    for name, content in {"study.toml": text, **(files or {})}.items():
        (folder / name).write_text(content, encoding="utf-8")
    return folder / "study.toml"


def standing(km, p_mw, start_s=0, end_s=3600, **others):
    """A train that stands still, by default for an hour, so MW are MWh."""
    return rp.Run([start_s, end_s], km, p_mw, **others)
