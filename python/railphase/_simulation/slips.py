"""Notes on input that is valid, but far more often a slip. Each could hide a design's failure."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from railphase._line.line import Line
from railphase._simulation.timetable import unique_names
from railphase._snapshot.cluster import Cluster
from railphase._snapshot.wiring import Loops, as_loops
from railphase._traffic.run import Run
from railphase._validate import FloatArray, show
from railphase._wording import listed

# A tenth of any real line's impedance, and several times any real converter's rating.
_LEAST_LIKELY_OHM_PER_KM = 0.005
_MOST_LIKELY_MVA = 1000
# Of a run's peak, and of the time in which it draws.
_LITTLE_SHARE, _LONG_SHARE = 0.1, 0.2
_DEFAULT_OHM_PER_KM = as_loops(Cluster.impedance_ohm_per_km).catenary
# Railways at a lower voltage run at 16.7 or 25 Hz as a rule.
_LEAST_50_HZ_KV = 20


def notes_on_slips(line: Line, runs: Sequence[Run] = ()) -> list[str]:
    return [*_on_impedances(line), *_on_ratings(line), *_on_tracks(line, runs)]


def notes_on_auxiliaries(runs: Sequence[Run], auxiliary_mw: FloatArray) -> list[str]:
    """A run that never stands shows no auxiliary load, though it may coast with one."""

    def draws_little_for_long(run: Run) -> bool:
        p_mw, span_s = np.maximum(run.p_mw[:-1], run.p_mw[1:]), np.diff(run.time_s)
        little = (p_mw > 0) & (p_mw <= _LITTLE_SHARE * run.p_mw.max())
        return bool(span_s[little].sum() > _LONG_SHARE * span_s[p_mw > 0].sum())

    unknown = (n for n, run in enumerate(runs) if run.auxiliary_mw is None and not auxiliary_mw[n])
    if not (doubtful := [number for number in unknown if draws_little_for_long(runs[number])]):
        return []
    names = unique_names(tuple(runs))
    return [
        f"These draw little for long, but never stand: {listed([names[n] for n in doubtful])}. If "
        "that is auxiliary load, state it, or their mean useful voltage is too high."
    ]


def _on_impedances(line: Line) -> Iterator[str]:
    default, given = _DEFAULT_OHM_PER_KM, line.impedance_ohm_per_km
    if max(line.voltages_kv) < _LEAST_50_HZ_KV and as_loops(given).catenary.imag == default.imag:
        yield (
            f"The line has the default reactance, {default.imag:g} ohm/km: an assumption for "
            "50 Hz. At 16.7 Hz it is about a third: give the line's own impedance."
        )
    stretches = {"the line": line.impedance_ohm_per_km} | {
        f"the section from km {show(section.from_km)}": section.impedance_ohm_per_km
        for section in line.sections
    }
    for stretch, impedance in stretches.items():
        catenary = impedance.catenary if isinstance(impedance, Loops) else impedance
        if (ohm_per_km := abs(catenary)) < _LEAST_LIKELY_OHM_PER_KM:
            yield f"The impedance of {stretch} is only {ohm_per_km:.3g} ohm/km. Is it in ohm/m?"


def _on_ratings(line: Line) -> Iterator[str]:
    ratings = zip(line.names, line.rating_mva, strict=True)
    if vast := [name for name, mva in ratings if mva is not None and mva >= _MOST_LIKELY_MVA]:
        yield f"The rating of {listed(vast)} is {_MOST_LIKELY_MVA:,} MVA or more. Is it in kVA?"


def _on_tracks(line: Line, runs: Sequence[Run]) -> Iterator[str]:
    """Track 0 is the default, so a forgotten track would pass unseen."""
    if line.tracks == 1 or any(run.track for run in runs):
        return
    travelled_km = [run.position_km[-1] - run.position_km[0] for run in runs]
    if min(travelled_km, default=0) < 0 < max(travelled_km, default=0):
        yield (
            f"The trains of both directions are all on track 0, though the line has {line.tracks} "
            "tracks. Give each run its track, or name the file's track column in columns."
        )
