"""The functions that take a line, its runs and its control, and check them into a `Scenario`."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from railphase._design.check import FIRST_CHECKPOINT, DesignCheck, Outages, plan_check, solve_days
from railphase._line.line import Line
from railphase._running.job import Checkpoint, Runner
from railphase._running.progress import Progress
from railphase._sampling.days.days import Days
from railphase._sampling.days.job import DaysJob
from railphase._sampling.line.job import LineJob
from railphase._sampling.line.summary import WholeLineSummary
from railphase._sampling.settings import check_samples, check_seed
from railphase._sampling.traffic.base import Sampler
from railphase._simulation.control import ClusterLimits, ClusterMode
from railphase._simulation.criteria import Criteria, VoltageLimits
from railphase._simulation.scenario import DcBuses, Scenario
from railphase._simulation.simulation import Simulation, simulate_day
from railphase._snapshot.checks import Model
from railphase._snapshot.limits import Limits
from railphase._snapshot.modes import Mode
from railphase._traffic.run import Run
from railphase._wording import suggestion


def simulate(
    line: Line,
    runs: Run | Iterable[Run],
    mode: ClusterMode | Sequence[ClusterMode],
    limits: ClusterLimits | Sequence[ClusterLimits] = None,
    step_s: float = 1.0,
    *,
    dc_buses: DcBuses | None = None,
    voltage_limits: VoltageLimits | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    model: Model = "exact",
    threads: int | None = None,
    keep_ratings: bool = False,
    control_delay_s: float = 0,
    criteria: Criteria | None = None,
) -> Simulation:
    """Dispatch every cluster of a line at every step of a timetable.

    Args:
        line: The line.
        runs: The trains' runs, with positions as the line's chainage.
        mode: A mode, a `Varying` or a `Schedule` of them; or a list with one for each cluster.
            A mode's set point may also be an array with one value a step. After an outage, a list
            may still have an entry for each cluster of the whole line.
        limits: `Limits` or a `Schedule` of them; or a list with one for each cluster.
        step_s: The time between steps. A step's powers hold until the next, or until a run or a
            renewable series starts or ends, or a `Schedule` changes.
        dc_buses: Renewable sources and stores, by their substation's name or number from 0.
            That of a failed substation, given by its name, is left out.
        voltage_limits: What the trains' voltages are held against; EN 50163 for 25 kV by default.
        start_s: When the study and its first step start; by default the earliest time of any run.
        end_s: When the study ends; by default the latest time of any run. Totals stop there.
        model: "exact" or "equivalent".
        threads: As `dispatch`'s.
        keep_ratings: Dispatch within the line's `rating_mva`, which else only judges the result.
            A neutral substation between two zones gives each half of its rating. A stub
            counts against its converter.
        control_delay_s: The angle and the voltage held at a time are those dispatched for the
            trains, the mode and the limits of this much earlier, or of the start.
        criteria: What the report holds the day against; by default `Criteria()`.
    """
    return simulate_day(Scenario.of(locals()), threads)


def simulate_days(
    line: Line,
    runs: Run | Iterable[Run],
    mode: ClusterMode | Sequence[ClusterMode],
    limits: ClusterLimits | Sequence[ClusterLimits] = None,
    step_s: float = 1.0,
    *,
    days: float = 1000,
    seed: int | None = 1,
    mean_delay_s: float = 0.0,
    measured_delay_s: ArrayLike | None = None,
    load_factor: float | Sequence[float] = 1.0,
    windows_s: Iterable[float] = (),
    dc_buses: DcBuses | None = None,
    voltage_limits: VoltageLimits | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    model: Model = "exact",
    keep_ratings: bool = False,
    control_delay_s: float = 0,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | Progress | None = None,
    checkpoint: Checkpoint = None,
    criteria: Criteria | None = None,
) -> Days:
    """Simulate many days of a timetable, on each of which every run has its own delay and load.

    A run's delay and load follow from the seed, the day's number and the run's name alone; runs
    that share a name are told apart by their start, not by their place in the list. Without
    `start_s` and `end_s`, each day lasts from its own first train to its own last. Each starts
    with the stores as they were given. The arguments not listed here are `simulate`'s.

    Args:
        days: How many.
        seed: A whole number from 0 up. None takes the checkpoint's, or else draws a new one.
        mean_delay_s: As `TimetableTraffic`'s, like `measured_delay_s` and `load_factor`.
        windows_s: More lengths of window for `Days.mean_mva`, beside 1, 5 and 30 minutes.
        threads: As `monte_carlo`'s, like `executor`.
        progress: Likewise. A function is called with (days done, days).
        checkpoint: A file that is written every few seconds and when the run ends in any way. The
            days in it are not solved again, even if `days` has changed; another study's is refused.
    """
    runner = Runner(threads, executor, progress, checkpoint)
    seed = runner.seed(seed, lambda path: Days.load(path).seed)
    arguments = locals()  # Each of the two takes those that it knows by name.
    job = DaysJob.of(Scenario.of(arguments), arguments)
    return job.result(runner.run(job))


def monte_carlo_line(
    line: Line,
    sampler: Sampler,
    mode: Mode | Sequence[Mode],
    limits: Limits | Sequence[Limits | None] | None = None,
    samples: float = 1_000_000,
    seed: int | None = 1,
    model: Model = "exact",
    threads: int | None = None,
    executor: Any = None,
    progress: bool | Progress | None = None,
    *,
    checkpoint: Checkpoint = None,
    keep_ratings: bool = False,
) -> WholeLineSummary:
    """`monte_carlo` for a whole line: each sample is one draw of trains for all of it.

    So a converter that feeds two clusters, a stub or a zone without control gets the distribution
    of its whole output, and a verdict against its rating. The other arguments, and the errors, are
    `monte_carlo`'s.

    Args:
        line: The line, whole or after outages.
        sampler: `RandomTraffic`, `TimetableTraffic`, or a callable `(rng, size)` that returns
            `Trains` of shape `(size, trains)`, whose positions are chainages.
        mode: A mode with one set point, or a list with one for each cluster, as in `simulate`.
        limits: Likewise.
        keep_ratings: Dispatch within the line's `rating_mva`, as in `simulate`.
    """
    scenario, samples = Scenario.of(locals()), check_samples(samples)
    runner = Runner(threads, executor, progress, checkpoint)
    seed = check_seed(runner.seed(seed, lambda path: WholeLineSummary.load(path).seed))
    job = LineJob(scenario, sampler, samples, seed)
    return WholeLineSummary(job.settings, runner.run(job))


def check_design(
    line: Line,
    runs: Run | Iterable[Run],
    mode: ClusterMode | Sequence[ClusterMode],
    limits: ClusterLimits | Sequence[ClusterLimits] = None,
    step_s: float = 1.0,
    *,
    criteria: Criteria | None = None,
    outages: Outages = True,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | Progress | None = None,
    checkpoint: Checkpoint = None,
    **options: Any,
) -> DesignCheck:
    """Hold a line, whole and with each substation out, against criteria on the same random days.

    The arguments not listed here, `options` among them, are those of `simulate_days`.

    Args:
        criteria: By default `Criteria()`.
        outages: True for each substation in turn, False for none, or their names.
        progress: A function is called with the days of all cases together.
        checkpoint: A folder, which gets a file for each case.
    """
    known = inspect.signature(simulate_days).parameters
    for name in options.keys() - known.keys():
        raise TypeError(f"check_design has no argument {name!r}: {suggestion(name, known)}")
    runner = Runner(threads, executor, progress, checkpoint)
    seed = runner.seed(options.get("seed", 1), lambda path: Days.load(path).seed, FIRST_CHECKPOINT)
    plan = plan_check(Scenario.of(locals() | options), outages, options | {"seed": seed})
    return plan.conclude(solve_days(plan.jobs(), runner), "")
