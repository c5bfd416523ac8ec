"""The flow of a whole line as one network, on the compiled core."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from railphase import _core
from railphase._line.batch import Batch, check_line_trains
from railphase._line.converter_controls import CONTROL_CLASSES, Control
from railphase._line.current_limit import CurrentLimit, check_current_limit
from railphase._line.line import Line
from railphase._line.results import LineFlow
from railphase._snapshot.trains import Trains
from railphase._validate import check_threads


def line_flow(
    line: Line,
    trains: Trains,
    control: Control,
    *,
    current_limit: CurrentLimit | None = None,
    threads: int | None = None,
) -> LineFlow:
    """The steady state of a whole line: of several, the one that grows from no load.

    Args:
        line: With its converters and phase breaks.
        trains: One state, or scenarios of the shape `(…, trains)`. Positions are chainages.
        control: `Angles`, `Droop` or `FrequencyDroop`. After an outage, a setting may still have an
            entry for each substation that the line had before.
        current_limit: That of every train; by default they take what they ask for at any voltage.
        threads: The most threads to use; by default the CPUs that this process may use.

    Raises:
        ValueError, TypeError: For bad input. A scenario without a steady state is no error: it gets
            the status `COLLAPSE`.
    """
    return solve_network(line, trains, control, current_limit, threads, with_sides=False)[0]


def solve_network(
    line: Line,
    trains: Trains,
    control: Control,
    current_limit: CurrentLimit | None,
    threads: int | None,
    *,
    with_sides: bool,
) -> tuple[LineFlow, NDArray[np.complex128]]:
    """The flow, and the MVA that each substation feeds towards the lower and the higher chainage.

    The latter is `(rows, substations, 2)`, or empty unless `with_sides`.
    """
    batch = Batch.of(line, trains, control)
    check_current_limit(current_limit, line.voltages_kv)
    scheme = next(n for n, kind in enumerate(CONTROL_CLASSES) if isinstance(control, kind))
    position_km, p_mw, q_mvar, track = batch.trains
    first, second = batch.settings
    limit = None if current_limit is None else current_limit._packed
    count = check_threads(threads) or 0
    try:
        *fields, side_mva = _core.solve_line(
            line._layout,
            position_km,
            p_mw,
            q_mvar,
            track,
            scheme,
            first,
            second,
            limit,
            with_sides,
            count,
        )
    except ValueError:
        # The core checks the trains, since it reads them anyway. If they are the cause, say how.
        try:
            check_line_trains(line, trains)
        except ValueError as explained:
            raise explained from None
        raise
    return LineFlow._of_rows(batch.shape, *fields), side_mva
