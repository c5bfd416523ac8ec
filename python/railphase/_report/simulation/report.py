"""The report of a simulation: its words and its tables, around the plots."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from railphase._design.rules import on_the_step
from railphase._display.canvas import Drawing
from railphase._display.content import Cell, Table, figure_cell
from railphase._line.solver import LIMIT_SLACK_MVA
from railphase._report.brief import Brief
from railphase._report.design.check_report import findings_table
from railphase._report.gain import gain_part, gain_sentence
from railphase._report.given import feeding_part, inputs_part
from railphase._report.page import Part
from railphase._report.report import Report
from railphase._report.simulation import findings, plots
from railphase._report.simulation.tables import has_dc_activity, simulation_tables
from railphase._report.terms import NO_CLUSTER, SUM_OF_ZONES
from railphase._report.verdict import conclude, faults_of
from railphase._simulation.criteria import Criteria
from railphase._simulation.day import USUAL_WINDOWS_S
from railphase._simulation.simulation import Simulation
from railphase._traffic.clock import clock, duration
from railphase._validate import FloatArray

_BUS_ACCOUNTS = {
    "Fed into the line": "to_line_mwh",
    "Grid import": "grid_import_mwh",
    "Grid export": "grid_export_mwh",
    "Braking returned": "braking_returned_mwh",
    "Dissipated": "returned_dissipated_mwh",
    "Renewable used": "renewable_used_mwh",
    "Renewable stored": "renewable_stored_mwh",
    "Renewable exported": "renewable_exported_mwh",
    "Renewable curtailed": "renewable_curtailed_mwh",
    "From the store": "store_discharged_mwh",
}


class SimulationReport(Report):
    def __init__(self, sim: Simulation) -> None:
        self.sim, self.scenario = sim, sim._scenario
        self.title, self.inputs = self.scenario.title or "Line study", self.scenario.files

    def brief(self) -> Brief:
        sim, collapsed_s = self.sim, self.sim.energy.collapsed_s
        tables = [
            substation_table(sim, self.scenario.criteria),
            cluster_table(sim, narrow=True),
            uncontrolled_table(sim),
        ]
        dagger = f"† marks a figure that lacks steps of collapse ({duration(collapsed_s)} in all)."
        notes = [dagger, *sim.notes] if collapsed_s else sim.notes
        found, idle = findings.extremes_of(sim), sim.no_control
        gain = "" if idle is sim else gain_sentence(found, findings.extremes_of(idle))
        faults, more = faults_of(findings.case_of(sim, self.scenario)), on_the_step(self.scenario)
        conclusion = conclude(
            self.scenario, faults, found, "with the trains as they run here", *more, gain
        )
        shown = [table for table in tables if table.rows]
        return Brief(sim.scope, headlines(sim), shown, notes, conclusion)

    def tables(self, **options: bool) -> dict[str, pd.DataFrame]:
        return simulation_tables(self.sim, **options)

    def drawings(self) -> dict[str, Drawing | str]:
        sim, fixed = self.sim, "" if self.sim.clusters else NO_CLUSTER
        active = [n for n in range(len(sim.substations)) if has_dc_activity(sim, n)]
        bare = "" if active else "no renewable or store is active"
        return {
            "power": Drawing("Each substation's power over time", plots.substation_powers, sim),
            "voltage": Drawing("Train voltages", plots.voltages, sim),
            "angle": fixed or Drawing("Each cluster's angle and feasible band", plots.angles, sim),
            "source_voltage": fixed
            or Drawing("Each cluster's voltage", plots.source_voltages, sim),
            "trains": Drawing("The train diagram", plots.train_diagram, sim),
            "pq": Drawing("Each substation's P and Q", plots.pq_planes, sim),
            "energy": Drawing("The energy balance", plots.energy_balance, sim),
            "dc_bus": bare or Drawing("DC buses over time", plots.dc_buses, sim, active),
        }

    def parts(self) -> Iterator[Part]:
        sim, energy = self.sim, self.sim.energy
        yield Part(
            "Converters",
            "Power is positive into the line. The table has the peak apparent power and its "
            "highest mean over 1, 5 and 30 minutes. Red is more than the criteria allow; a dash is "
            "no rating, or a study shorter than the mean.",
            self.drawn("power"),
            [substation_table(sim, self.scenario.criteria)],
            tables_first=True,
        )
        text = "The margin is how far within its limit the day lies."
        yield Part("Criteria", text, tables=[findings_table(findings.case_of(sim, self.scenario))])
        yield findings.low_tail_part(sim)
        if sim.no_control is not sim:
            yield gain_part(*map(findings.extremes_of, (sim, sim.no_control)))
        steps = f"{sim.step_s:g} s each, from {clock(sim.time_s[0])} to {clock(sim.end_s)}"
        yield inputs_part(self.scenario, ("Steps", steps))
        yield feeding_part(sim.line)
        text = "Each train's chainage over time, with the substations."
        yield Part("Train diagram", text, self.drawn("trains"))
        if sim.clusters:
            own_kv = np.take(sim.line.voltages_kv, sim.line.adjustable)
            moves = bool((np.abs(sim.voltage_kv - own_kv) > 1e-9).any())
            late = f" Angle, voltage and band are those of {sim.control_delay_s:g} s before."
            yield Part(
                "Angles",
                "Each adjustable substation's angle inside the band that keeps the limits, and its "
                f"voltage where that moves.{late if sim.control_delay_s else ''}",
                self.drawn("angle", *["source_voltage"] * moves),
                [cluster_table(sim), control_table(sim)],
            )
        if sim.uncontrolled:
            text = "Zones between two neutral substations, and stubs."
            yield Part("Without control", text, tables=[uncontrolled_table(sim)])
        text = "Each dot is an operating point of a converter."
        yield Part("P–Q against the rating", text, self.drawn("pq"))
        text = "The lowest and the highest voltage of any train, over time and along the line."
        yield Part("Train voltages", text, self.drawn("voltage"), [train_table(sim)])
        dagger = " †" if energy.collapsed_s else ""
        yield Part(
            "Energy balance",
            f"Of {energy.braking_mwh:.3f} MWh{dagger} of braking energy, "
            f"{energy.braking_reused_mwh:.3f} MWh{dagger} was reused in the line and "
            f"{energy.braking_returned_mwh:.3f} MWh{dagger} returned to the substations. "
            f"Sources less uses: {round(1000 * energy.residual_mwh, 3) + 0.0:.3f} kWh.",
            self.drawn("energy", "dc_bus"),
            [bus_table(sim)],
        )


def headlines(sim: Simulation) -> list[tuple[str, Cell]]:
    """The few figures to read first."""
    energy = sim.energy
    cell = functools.partial(figure_cell, lacking=energy.collapsed_s > 0)
    figures = [
        ("Trains' net energy, MWh", cell(energy.traction_mwh - energy.braking_mwh, ".3f")),
        ("Line losses, MWh", cell(energy.loss_mwh, ".3f")),
        ("Grid import, MWh", cell(energy.grid_import_mwh, ".3f")),
        ("Grid export, MWh", cell(energy.grid_export_mwh, ".3f")),
        ("Net energy, MWh", cell(energy.net_mwh, ".3f")),
    ]
    if energy.renewable_mwh:
        kept = (energy.renewable_used_mwh + energy.renewable_stored_mwh) / energy.renewable_mwh
        figures.append(("Renewable used or stored", cell(kept, ".1%")))
    if energy.collapsed_s:
        figures.insert(0, ("Collapse", Cell(duration(energy.collapsed_s), alert=True)))
    return figures


def substation_table(sim: Simulation, criteria: Criteria) -> Table:
    """Each substation's loading against its rating."""
    factors = [criteria.ratings.get(window_s, math.inf) for window_s in (0, *USUAL_WINDOWS_S)]
    rows = []
    for each in sim.substations:
        lacking = each.collapsed_s > 0
        loads_mva = each.peak_mva, each.mean_1min_mva, each.mean_5min_mva, each.mean_30min_mva
        peak, *means = (
            figure_cell(
                mva, ".2f", alert=mva > factor * each.rating_mva + LIMIT_SLACK_MVA, lacking=lacking
            )
            for mva, factor in zip(loads_mva, factors, strict=True)
        )
        peak_time = Cell("–" if math.isnan(each.peak_time_s) else clock(each.peak_time_s))
        over = _time_cell(each.over_rating_s, alert=peak.alert, lacking=lacking)
        rating = figure_cell(each.rating_mva, "g")
        rows.append([Cell(each.name), rating, peak, peak_time, *means, over])
    means_mva = ["1 min MVA", "5 min MVA", "30 min MVA"]
    return Table(["Substation", "Rating MVA", "Peak MVA", "at", *means_mva, "Over rating"], rows)


def cluster_table(sim: Simulation, *, narrow: bool = False) -> Table:
    """Each cluster's time in each status. A `narrow` table has OVERLOAD only where it matters."""
    overload = not narrow or sim.keep_ratings or any(each.overload_s for each in sim.clusters)
    rows = []
    for each in sim.clusters:
        row = [Cell(each.name), *map(_time_cell, (each.ok_s, each.clamped_s, each.circulating_s))]
        row += [_time_cell(each.collapsed_s, alert=True), _time_cell(each.pinned_s)]
        rows.append(row + [_time_cell(each.overload_s, alert=True)] * overload)
    headers = ["Cluster", "OK", "CLAMPED", "CIRCULATING", "COLLAPSE", "Single angle"]
    return Table(headers + ["OVERLOAD"] * overload, rows)


def control_table(sim: Simulation) -> Table:
    """Each cluster's range of angles and voltages, its losses and its circulating energy."""
    rows = []
    for each, angle_deg, kv in zip(sim.clusters, sim.angle_deg.T, sim.voltage_kv.T, strict=True):
        totals = each.loss_mwh, each.circulating_mwh, each.circulating_mvarh
        energies = (figure_cell(total, ".3f", lacking=each.collapsed_s > 0) for total in totals)
        rows.append([Cell(each.name), _range_cell(angle_deg), _range_cell(kv), *energies])
    circulating = (f"Circulating {unit}" for unit in ("MWh", "MVArh"))
    return Table(
        ["Cluster", "Angle °", "Voltage kV", "Losses MWh", *circulating], rows, SUM_OF_ZONES
    )


def uncontrolled_table(sim: Simulation) -> Table:
    """The same for each stub, and each zone between two neutral substations."""
    rows = [
        [
            Cell(f"{each.kind} {each.name}"),
            Cell(f"{each.from_km:g} to {each.to_km:g}"),
            _time_cell(each.ok_s),
            _time_cell(each.collapsed_s, alert=True),
            _time_cell(each.overload_s, alert=True),
            figure_cell(each.loss_mwh, ".3f", lacking=each.collapsed_s > 0),
        ]
        for each in sim.uncontrolled
    ]
    return Table(["Without control", "km", "OK", "COLLAPSE", "OVERLOAD", "Losses MWh"], rows)


def train_table(sim: Simulation) -> Table:
    """Each train's energy, and its voltage against the limits."""
    limits, rows = sim.voltage_limits, []
    for each in sim.trains:
        lacking = each.collapsed_s > 0
        cell = functools.partial(figure_cell, lacking=lacking)
        time_cell = functools.partial(_time_cell, lacking=lacking)
        rows.append(
            [
                Cell(each.name),
                cell(each.traction_mwh, ".3f"),
                cell(each.braking_mwh, ".3f"),
                cell(each.lowest_kv, ".2f", alert=each.below_lowest_permanent_s > 0),
                cell(each.useful_kv, ".2f"),
                cell(each.highest_kv, ".2f", alert=each.above_highest_s > 0),
                time_cell(each.below_lowest_s, alert=True),
                time_cell(each.below_lowest_permanent_s, alert=True),
                time_cell(each.above_highest_permanent_s),
                time_cell(each.above_highest_s, alert=True),
                _time_cell(each.off_line_s),
            ]
        )
    headers = ["Train", "Traction MWh", "Braking MWh", "Lowest kV", "Mean useful kV"]
    headers += ["Highest kV", f"Below {limits.lowest_kv:g} kV"]
    headers += [f"Below {limits.lowest_permanent_kv:g} kV"]
    headers += [f"Above {kv:g} kV" for kv in (limits.highest_permanent_kv, limits.highest_kv)]
    return Table([*headers, "Off the line"], rows)


def bus_table(sim: Simulation) -> Table:
    """Each DC bus's accounts, without those that are empty all along the line."""
    accounts = {text: key for text, key in _BUS_ACCOUNTS.items() if getattr(sim.energy, key)}
    buses = [(each.name, each.energy, each.collapsed_s) for each in sim.substations]
    buses.append(("Whole line", sim.energy, sim.energy.collapsed_s))
    rows = [
        [Cell(name)]
        + [figure_cell(getattr(bus, key), ".3f", lacking=lost_s > 0) for key in accounts.values()]
        for name, bus, lost_s in buses
    ]
    return Table(["MWh", *accounts], rows)


def _range_cell(values: FloatArray) -> Cell:
    ends = (figure_cell(extreme.reduce(values), ".2f").text for extreme in (np.fmin, np.fmax))
    return Cell(" to ".join(dict.fromkeys(ends)))


def _time_cell(span_s: float, *, alert: bool = False, lacking: bool = False) -> Cell:
    if math.isnan(span_s):
        return Cell("–")
    return Cell(duration(span_s) + (" †" if lacking else ""), alert and span_s > 0)
