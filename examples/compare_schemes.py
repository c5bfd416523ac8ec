"""Sets feeding schemes side by side, on the example's traffic and on four times as much.

    railphase init demo && python examples/compare_schemes.py demo/study.toml [PICTURE]

It prints the tables of docs/schemes.md, and draws circulation against phase error.
"""

import dataclasses
import sys

import numpy as np
from matplotlib.figure import Figure
from numpy.lib.stride_tricks import sliding_window_view

import railphase as rp
from railphase.study import load_study

STEP_S = 10
ERRORS_DEG = 0, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5
TRAFFIC = {"The example": (0,), "Four times its trains": (0, 450, -450, -900)}  # shifts in s


def states_of(study, shifts_s):
    """The trains at each step, with one copy of the timetable for each shift."""
    time_s = np.arange(study.start_s, study.end_s, STEP_S)
    runs = [run.shifted(shift_s) for run in study.runs for shift_s in shifts_s]
    km, p_mw, q_mvar = np.transpose([run.at(time_s) for run in runs], (1, 2, 0))
    return rp.Trains(km, p_mw, q_mvar, [run.track for run in runs])


def settings_of(study, trains, mode=None):
    """What the study's control tells each converter; with a `mode`, that and the angle alone."""
    modes, limits = ([each.initial for each in own] for own in (study.mode, study.limits))
    if mode is not None:
        modes, limits = mode, rp.Limits()
    line, result = study.line, rp.line_dispatch(study.line, trains, modes, limits)
    angle_deg = np.zeros((len(result.angle_deg), len(line.names)))
    voltage_kv = angle_deg + line.voltages_kv
    angle_deg[:, line.adjustable] = result.angle_deg
    voltage_kv[:, line.adjustable] = result.voltage_kv
    return rp.Angles(angle_deg, voltage_kv)


def schemes_of(study, trains):
    """The line and the control of each. The paper's controller believes in the ideal line."""
    line, told = study.line, settings_of(study, trains)
    middles_km = np.convolve(line.substations_km, [0.5, 0.5], "valid")
    sections = dataclasses.replace(line, phase_breaks_km=middles_km)
    real = dataclasses.replace(line, converters=rp.Converter(impedance_ohm=0.1 + 3j))
    return {
        "a phase break in each zone": (sections, rp.Angles()),
        "through, every angle 0": (line, rp.Angles()),
        "the paper's control at ratio 1": (
            line,
            settings_of(study, trains, rp.PowerDistribution(1)),
        ),
        "the example's control": (line, told),
        "every angle 0, behind 0.1 + j3 Ω": (real, rp.Angles()),
        "the example's control, behind 0.1 + j3 Ω": (real, told),
        "droop of 0.3°/MW and 0.05 kV/MVAr": (line, rp.Droop(0.3, 0.05)),
    }


def mwh(power_mw):
    return power_mw.sum(axis=-1) * STEP_S / 3600


def ratings_mva(study, load_mva):
    """The least rating of each converter that keeps the study's criteria."""
    means_mva = (
        sliding_window_view(load_mva, max(round(window_s / STEP_S), 1), axis=0).mean(axis=-1)
        / factor
        for window_s, factor in study.criteria.ratings.items()
    )
    return np.max([each.max(axis=0) for each in means_mva], axis=0)


def busbar_deg(line, control, flow):
    """The source's angle, less what its impedance takes."""
    fed_mva, ohm = flow.substation_mva, [each.impedance_ohm for each in line.converters] or 0
    is_droop = isinstance(control, rp.Droop)
    source_deg = -control.deg_per_mw * fed_mva.real if is_droop else control.angle_deg
    return source_deg - np.angle(flow.busbar_kv**2 + fed_mva.conj() * ohm, deg=True)


def print_table(study, trains):
    print("| feeding | peaks | ratings | losses | circulation | exchange | lowest kV |")
    print("| --- " * 7 + "|")
    for name, (line, control) in schemes_of(study, trains).items():
        flow = rp.line_flow(line, trains, control)
        if flow.status.any():
            raise SystemExit(f"{name}: the line collapses, so its figures would mislead")
        load_mva, p_mw = abs(flow.substation_mva), flow.substation_mva.real
        exchange_mw = np.minimum(p_mw.clip(min=0).sum(axis=1), -p_mw.clip(max=0).sum(axis=1))
        busbars = busbar_deg(line, control, flow), flow.busbar_kv
        circulating_mwh = (
            0 if line.phase_breaks_km else circulation_mwh(study.line, trains, *busbars)
        )
        print(
            f"| {name} | {load_mva.max(axis=0).sum():.1f} "
            f"| {ratings_mva(study, load_mva).sum():.1f} "
            f"| {mwh(flow.loss_mw + flow.converter_loss_mw.sum(axis=1)):.3f} "
            f"| {circulating_mwh:.2f} | {mwh(exchange_mw):.2f} "
            f"| {np.nanmin(flow.train_voltage_kv):.1f} |"
        )
    print()


def circulation_mwh(line, trains, angle_deg, voltage_kv):
    """Summed over the zones. Ideal converters keep zones apart, so each is solved by itself."""
    total_mwh, km, count = 0, trains.position_km, len(line.names)
    for zone in range(count - 1):
        is_in = np.searchsorted(line.substations_km[1:-1], km) == zone
        inside = rp.Trains(km, trains.p_mw * is_in, trains.q_mvar * is_in, trains.track)
        # The other substations follow the nearer end of the zone, so that they feed nothing.
        end = np.arange(count).clip(zone, zone + 1)
        flow = rp.line_flow(line, inside, rp.Angles(angle_deg[..., end], voltage_kv[..., end]))
        one, other = flow.substation_mva.real[..., zone], flow.substation_mva.real[..., zone + 1]
        total_mwh += mwh(np.where(one * other < 0, np.minimum(abs(one), abs(other)), 0))
    return total_mwh


def circulation_by_error(study, trains, errors_deg=ERRORS_DEG, draws=100):
    """The mean MWh for each error: with the control, and with every angle 0."""
    line, told = study.line, settings_of(study, trains)
    zero_deg = np.zeros_like(told.angle_deg)
    # Each converter keeps its error for the whole study, and both schemes meet the same errors.
    unit = np.random.default_rng(1).standard_normal((draws, 1, len(line.names)))
    return [
        [circulation_mwh(line, trains, deg + sd * unit, kv).mean() for sd in errors_deg]
        for deg, kv in ((told.angle_deg, told.voltage_kv), (zero_deg, zero_deg + line.voltages_kv))
    ]


def main():
    study = load_study(sys.argv[1])
    figure = Figure(figsize=(8, 3), layout="constrained")
    for axes, (title, shifts_s) in zip(figure.subplots(1, 2), TRAFFIC.items(), strict=True):
        trains = states_of(study, shifts_s)
        print_table(study, trains)
        controlled, plain = circulation_by_error(study, trains)
        cuts = zip(ERRORS_DEG, 1 - np.divide(controlled, plain), strict=True)
        print("Circulation cut:", ", ".join(f"{cut:.0%} at {sd}°" for sd, cut in cuts), "\n")
        axes.plot(ERRORS_DEG, plain, "o--", color="gray", label="every angle 0")
        axes.plot(ERRORS_DEG, controlled, "o-", label="the example's control")
        axes.set(title=title, xlabel="phase error, standard deviation in °", ylim=0)
        axes.set_ylabel("active circulation, MWh")
        axes.legend()
    if len(sys.argv) > 2:
        figure.savefig(sys.argv[2], dpi=100)


if __name__ == "__main__":
    main()
