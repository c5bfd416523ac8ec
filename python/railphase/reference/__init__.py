"""The snapshot functions in pure NumPy: a second opinion on the compiled core, and its baseline.

They take the same arguments as `railphase.power_flow`, `feasible_domain`, `dispatch` and
`line_flow`, except `threads` and `out`, and give the same results. They share no numerical code
with the core.

To read it, start with `_models` (the power flow) and `_voltage` (the second control), then
`_search` (intervals of angles), `_limits` and `_domain` (which of them are feasible) and
`_dispatch` (the modes). A whole line is in `_line_network` and `_line_flow`. Of the rest of
railphase it may import only the input and result types and their checks.
"""

from railphase.reference._api import dispatch, feasible_domain, power_flow
from railphase.reference._line_flow import line_flow

__all__ = ["dispatch", "feasible_domain", "line_flow", "power_flow"]
