"""One state as another tool's network."""

from railphase._export.opendss_script import to_opendss
from railphase._export.pandapower_net import to_pandapower

__all__ = ["to_opendss", "to_pandapower"]
