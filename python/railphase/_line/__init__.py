"""A line of any number of substations, its outages, and the solver of its states.

Code above asks `line_solver` for a solver, and takes the line's areas from that.
"""

from railphase._line.clusters import IndependentClusters
from railphase._line.line import Line
from railphase._line.solver import LineSolver
from railphase._snapshot.checks import Model


def line_solver(line: Line, model: Model = "exact", *, keep_ratings: bool = False) -> LineSolver:
    """The solver that suits this line."""
    return IndependentClusters(line, line._areas, model, keep_ratings)
