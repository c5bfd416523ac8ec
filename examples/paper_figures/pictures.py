"""The paper's Figs. 5 to 8, drawn from our own runs."""

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

import railphase as rp
from experiments import (
    ACTIVE_ONLY,
    MSO,
    RELAXED,
    STRICT,
    TSC,
    ZONE_KM,
    can_share_equally,
    sweep,
    timetable,
    trains_at,
    worst_reactive_mvar,
)

BLUE, ORANGE, GREEN, PURPLE, GREY = "#0072b2", "#d55e00", "#009e73", "#a0559b", "#d9d9d9"
STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.xmargin": 0,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
}
CURVES = (
    ("P neutral", BLUE, "-"),
    ("P adjustable", ORANGE, "-"),
    ("Q neutral", BLUE, "--"),
    ("Q adjustable", ORANGE, "--"),
)
DOMAINS = ((ACTIVE_ONLY, PURPLE, "active limit alone"), (STRICT, GREEN, "both limits"))
ANGLE = "angle δ (°)"
SWEEPS = {"One train": None, "Two trains, 10 km apart": 10}


def save(draw, path):
    with mpl.rc_context(STYLE):
        figure = Figure(layout="constrained")
        draw(figure)
        figure.savefig(path, dpi=90, pil_kwargs={"optimize": True})


def pale(colour):
    return 0.7 + 0.3 * np.array(mpl.colors.to_rgb(colour))


def legend_below(figure, axes, columns):
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def power_curves(trains, angle_deg):
    flow = rp.power_flow(MSO, trains, angle_deg, model="equivalent")
    neutral, adjustable = flow.neutral_mva[..., 0], flow.adjustable_mva[..., 0]
    return neutral.real, adjustable.real, neutral.imag, adjustable.imag


def zeros_of(curve, angle_deg):
    before = np.flatnonzero(np.diff(curve > 0))
    share = curve[before] / (curve[before] - curve[before + 1])
    return angle_deg[before] + share * (angle_deg[before + 1] - angle_deg[before])


def figure_5(figure):
    figure.set_size_inches(10, 6.6)
    figure.suptitle(
        "Fig. 5. The substations' powers and their zeros (equivalent model, 4 MW trains)"
    )
    axes = figure.subplots(2, 2, sharex=True, sharey="row")
    angle_deg = np.linspace(-30, 30, 601)
    power_mw = np.linspace(-4.8, 4.8, 240)
    states = {"One train at 16 km": [16], "Two trains at 24 and 30 km": [24, 30]}
    for (title, position_km), (top, bottom) in zip(states.items(), axes.T, strict=True):
        trains = trains_at(position_km)
        for limits, colour, name in DOMAINS:
            lower, upper = rp.feasible_domain(MSO, trains, limits, "equivalent").angle_deg
            top.axvspan(lower, upper, color=pale(colour), lw=0, label=name)
        curves = power_curves(trains, angle_deg)
        families = power_curves(trains_at(position_km, power_mw[:, None, None]), angle_deg)
        for (name, colour, dashes), curve, family in zip(CURVES, curves, families, strict=True):
            top.plot(angle_deg, curve, dashes, color=colour, label=name)
            zeros = zeros_of(curve, angle_deg)
            top.plot(zeros, 0 * zeros, "o", color=colour, mfc="white", ms=5, zorder=3)
            bottom.contour(angle_deg, power_mw, family, [0], colors=colour, linestyles=dashes)
        top.axhline(0, color="black", lw=0.5)
        top.set(title=title, ylim=(-4, 9))
        bottom.axhline(4, color="black", lw=0.5, ls=":")
        bottom.set(title="Where each curve is zero, as train power varies", xlabel=ANGLE)
    axes[0, 0].set_ylabel("power (MW, MVAr)")
    axes[1, 0].set_ylabel("each train's power (MW; negative is braking)")
    legend_below(figure, axes[0, 0], 6)


def figure_6(figure):
    figure.set_size_inches(10, 4.2)
    figure.suptitle("Fig. 6. The feasible angles along a run, under the two models")
    axes = figure.subplots(1, 2, sharey=True)
    for (title, apart_km), panel in zip(SWEEPS.items(), axes, strict=True):
        trains = sweep(apart_km, positions=400)
        km = trains.position_km.mean(axis=1)
        for limits, colour, name in DOMAINS:
            ends = rp.feasible_domain(MSO, trains, limits, "equivalent").angle_deg
            label = f"{name}: equivalent"
            panel.fill_between(km, *ends.T, color=pale(colour), lw=0, label=label)
            ends = rp.feasible_domain(MSO, trains, limits, "exact").angle_deg
            panel.plot(km, ends, "--", color=colour, label=[f"{name}: exact", None])
        panel.set(title=title, xlabel="mean position (km)", xlim=(0, ZONE_KM))
    axes[0].set_ylabel(ANGLE)
    legend_below(figure, axes[0], 4)


def figure_7(figure):
    figure.set_size_inches(10, 6.6)
    figure.suptitle("Fig. 7. The reachable ratios, and the reactive circulation that buys them")
    axes = figure.subplots(2, 2, sharex=True, sharey="row")
    cases = (
        (ACTIVE_ONLY, PURPLE, "no reactive limit"),
        (RELAXED, BLUE, "relaxed, 0.2 MVAr"),
        (STRICT, GREEN, "strict"),
    )
    for (title, apart_km), (top, bottom) in zip(SWEEPS.items(), axes.T, strict=True):
        trains = sweep(apart_km, positions=400)
        km = trains.position_km.mean(axis=1)
        for limits, colour, name in cases:
            ratio = rp.feasible_domain(MSO, trains, limits).ratio
            top.fill_between(km, *ratio.T, facecolor=pale(colour), edgecolor=colour, label=name)
            bottom.plot(km, worst_reactive_mvar(trains, limits), color=colour)
        strict, relaxed = (can_share_equally(sweep(apart_km), x).mean() for x in (STRICT, RELAXED))
        top.axhline(1, color="black", lw=0.7)
        top.set(yscale="log", ylim=(0.01, 100), xlim=(0, ZONE_KM))
        top.set_title(f"{title}\nK = 1 at {strict:.0%} of positions strict, {relaxed:.0%} relaxed")
        bottom.set(title="The worst angle of each domain", xlabel="mean position (km)")
    axes[0, 0].set_ylabel("ratio K, adjustable over neutral")
    axes[1, 0].set_ylabel("reactive circulation (MVAr)")
    legend_below(figure, axes[0, 0], 3)


def figure_8(figure):
    figure.set_size_inches(10, 10)
    figure.suptitle("Fig. 8. The three modes on a timetable of our own, with a 0.2 MVAr limit")
    axes = figure.subplots(5, sharex=True, height_ratios=[2, 3, 3, 3, 3])
    runs, shared, shared_angle, held, held_angle = axes
    time_min = (np.arange(800) + 0.5) / 20
    trains = timetable(time_min)
    for track, colour in enumerate((BLUE, ORANGE)):
        km = trains.position_km[:, trains.track[0] == track]
        runs.plot(
            time_min, km, color=colour, lw=1, label=[f"track {track}"] + [None] * (km.shape[1] - 1)
        )
    runs.set(title="Trains at 300 km/h", ylabel="position (km)", yticks=[0, 40, 80])

    def output_mw(power_mva):
        return power_mva.real.sum(axis=-1)

    domain = rp.feasible_domain(TSC, trains, RELAXED)
    for panel in (shared_angle, held_angle):
        panel.fill_between(time_min, *domain.angle_deg.T, color=GREY, lw=0, label="domain")
        panel.set_ylabel(ANGLE)
    shared.plot(time_min, trains.p_mw.sum(axis=1), color="black", lw=1, label="all trains")
    for ratio, colour in ((0.5, BLUE), (1, GREEN), (2, ORANGE)):
        result = rp.dispatch(TSC, trains, rp.PowerDistribution(ratio), RELAXED)
        label = f"K = {ratio} (met {np.mean(result.status == rp.Status.OK):.0%})"
        shared.plot(time_min, output_mw(result.flow.adjustable_mva), color=colour, label=label)
        shared_angle.plot(time_min, result.angle_deg, color=colour, label=f"K = {ratio}")
    shared.set(title="Power distribution: the adjustable substation's output", ylabel="power (MW)")

    constant = time_min < 20
    first = rp.dispatch(TSC, trains[constant], rp.ConstantPower(9), RELAXED)
    second = rp.dispatch(TSC, trains[~constant], rp.MaxConsumption(), RELAXED)
    for name, colour in (("adjustable", ORANGE), ("neutral", BLUE)):
        power_mva = np.vstack([getattr(part.flow, f"{name}_mva") for part in (first, second)])
        held.plot(time_min, output_mw(power_mva), color=colour, label=name)
    angle_deg = np.append(first.angle_deg, second.angle_deg)
    held_angle.plot(time_min, angle_deg, color=ORANGE, label="angle")
    held.set(title="Constant power of 9 MW, then maximum consumption from minute 20")
    held.set_ylabel("power (MW)")
    held_angle.set(xlabel="time (min)", xlim=(0, 40))
    for panel in (held, held_angle):
        panel.axvline(20, color="black", lw=0.7, ls=":")
    for panel in axes:
        panel.axhline(0, color="black", lw=0.5)
        panel.legend(loc="center left", bbox_to_anchor=(1, 0.5))


FIGURES = {
    "paper_fig5.png": figure_5,
    "paper_fig6.png": figure_6,
    "paper_fig7.png": figure_7,
    "paper_fig8.png": figure_8,
}
