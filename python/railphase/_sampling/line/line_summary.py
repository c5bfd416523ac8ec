"""A study file's Monte Carlo study: each cluster, the whole line, and that without control."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from railphase._display.reported import Reported
from railphase._line.areas import SupplyArea
from railphase._running.job import Runner
from railphase._sampling.cluster_job import ClusterJob
from railphase._sampling.job import SamplingJob
from railphase._sampling.line.job import LineJob
from railphase._sampling.line.plan import Plan
from railphase._sampling.line.summary import WholeLineSummary
from railphase._sampling.summary import Summary
from railphase._sampling.traffic.random_traffic import RandomTraffic
from railphase._simulation.notes import PINNED_SHARE
from railphase._snapshot.results import Status
from railphase._wording import listed, per_cent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from railphase._display.canvas import AnyFigure, GivenAxes


class LineSummary(Reported):
    """What `Study.monte_carlo` found on a whole line, and in each of its clusters.

    Its tables "statuses", "substations" and "quantities" are of each cluster on its own. "notes"
    follows, and then the whole line's "converters", "line_statuses" and "line_quantities". `write`
    also saves each summary.
    """

    def __init__(
        self, _plan: Plan, _clusters: list[Summary], _lines: list[WholeLineSummary]
    ) -> None:
        self._plan, self._clusters, self._lines = _plan, _clusters, _lines

    @property
    def whole(self) -> WholeLineSummary:
        """The line sampled as one, with each converter's verdict."""
        return self._lines[0]

    @property
    def no_control(self) -> WholeLineSummary:
        """The same draws with every angle at 0, and every substation at its own voltage."""
        return self._lines[-1]

    @property
    def summaries(self) -> dict[str, Summary]:
        """Each cluster's `Summary` by the cluster's name. One that no run reaches has none."""
        return dict(zip((area.name for area in self._plan.clusters), self._clusters, strict=True))

    @property
    def notes(self) -> tuple[str, ...]:
        """What limits or qualifies these results, in words."""
        notes = *_notes_on(self.whole, self.summaries), *self.whole.notes, *self._plan.notes
        return tuple(dict.fromkeys(notes))

    @property
    def scope(self) -> str:
        """What was sampled, in one line."""
        whole, random = self.whole, isinstance(self._plan.traffic, RandomTraffic)
        traffic = "states of random traffic" if random else "random instants of the timetable"
        return f"Monte Carlo: {whole.samples:,} {traffic}, seed {whole.seed}, {whole.model} model"

    def plot(
        self, kind: str = "loading", *, figure: AnyFigure | None = None, ax: GivenAxes | None = None
    ) -> Figure:
        """As `WholeLineSummary.plot`, with the same draws without control beside it."""
        return self._report().plot(kind, figure, ax)

    def __repr__(self) -> str:
        lines = [self.scope]
        lines += [
            f"{each.name}: up to {each.highest_mva:.2f} MVA, {each.verdict}"
            for each in self.whole.converters.values()
        ]
        for name, summary in self.summaries.items():
            shares = (f"{status.name} {per_cent(summary.share(status))}" for status in Status)
            lines.append(f"{name}: {', '.join(shares)}")
        return "\n  ".join([*lines, *self.notes])


def sample_line(plan: Plan, samples: int, seed: int, runner: Runner) -> LineSummary:
    controlled, idle = (
        LineJob(scenario, plan.traffic, samples, seed)
        for scenario in (plan.scenario, plan.scenario.without_control())
    )
    settings, lines = controlled.settings, {summary_file(None): controlled}
    if idle.settings != settings:
        lines["no-control.npz"] = idle
    # A sample of the line takes as long as one of each of its clusters.
    controlled.weight = idle.weight = max(len(settings.modes), 1)
    clusters = {}
    for area, traffic in plan.clusters.items():
        control = {"mode": settings.modes[area.number], "limits": settings.limits[area.number]}
        clusters[summary_file(area)] = ClusterJob(
            area.cluster, traffic, **control, model=settings.model, samples=samples, seed=seed
        )
    jobs: dict[str, SamplingJob] = {**clusters, **lines}
    tallies = iter(runner.run_all({f"checkpoint-{name}": job for name, job in jobs.items()}))
    return LineSummary(
        plan,
        [Summary(job.settings, next(tallies)) for job in clusters.values()],
        [WholeLineSummary(job.settings, next(tallies)) for job in lines.values()],
    )


def summary_file(area: SupplyArea | None) -> str:
    """The name under which a cluster's summary is saved, counted from 1, or the whole line's."""
    return "line.npz" if area is None else f"cluster-{area.number + 1}.npz"


def _notes_on(whole: WholeLineSummary, clusters: dict[str, Summary]) -> Iterator[str]:
    if collapsed := [
        f"{count:,} in the {title}"
        for title, counts in whole.areas.items()
        if (count := counts[Status.COLLAPSE])
    ]:
        yield f"† marks a figure that lacks the samples that COLLAPSED: {listed(collapsed)}."
    elif any(summary.counts[Status.COLLAPSE] for summary in clusters.values()):
        yield "† marks a figure that lacks samples that COLLAPSED in a cluster sampled on its own."
    if overloaded := [
        f"{title} in {per_cent(count / whole.samples)}"
        for title, counts in whole.areas.items()
        if (count := counts[Status.OVERLOAD])
    ]:
        yield (
            "OVERLOAD, as a rating or a zone's share of one was not kept: "
            f"{listed(overloaded)} of samples."
        )
    if pinned := [
        f"{name} in {per_cent(summary.pinned / summary.samples)}"
        for name, summary in clusters.items()
        if summary.pinned > PINNED_SHARE * summary.samples
    ]:
        yield (
            f"The control had a single angle to choose from: {listed(pinned)} of samples. The "
            "usual cause is a zone without load under a circulation limit of 0."
        )
