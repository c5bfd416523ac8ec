"""A line of any number of substations, its outages, and the solver of its states.

Code above asks `line_solver` for a solver, and takes the line's areas from that.
`flow` and `dispatch` solve a line as one network, with its converters and phase breaks.
"""

from railphase._line.clusters import IndependentClusters
from railphase._line.line import Line
from railphase._line.solver import LineSolver
from railphase._snapshot.checks import Model


def line_solver(line: Line, model: Model = "exact", *, keep_ratings: bool = False) -> LineSolver:
    """The solver that suits this line."""
    line._check_ideal("a study over time or of random traffic")
    return IndependentClusters(line, line._areas, model, keep_ratings)
