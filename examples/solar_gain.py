"""What does MaxConsumption gain over a fixed angle, with a solar plant at the middle substation?

The line, the trains and the sun are made up. Needs NumPy alone.
"""

import numpy as np

import railphase as rp
from railphase.study import DcBus

line = rp.Line([0, 40, 80], names=["West", "Solar", "East"])

# Accelerate, cruise, brake for a stop at 46 km, and the same again.
time_s = [0, 30, 200, 240, 800, 820, 920, 980, 1010, 1180, 1220, 1560, 1580, 1680]
position_km = [0, 0.3, 6.5, 8.9, 42, 43.1, 46, 46, 46.3, 52.5, 54.9, 76, 77.1, 80]
p_mw = [0.2, 7, 7, 3, 3, -4, 0.2, 0.2, 7, 7, 3, 3, -4, 0.2]
east = rp.Run(time_s, position_km, p_mw).with_power_factor(0.99).starting_at(6 * 3600)
west = east.reversed().on_track(1).shifted(420)

hours = np.linspace(6, 19, 79)
solar = rp.TimeSeries(3600 * hours, 8 * np.sin(np.pi * (hours - 6) / 13) ** 2)
# The grid takes nothing back here, so solar power that the line does not use is curtailed.
buses = {"Solar": DcBus(solar, export_limit_mw=0)}

controls = {
    "fixed angle 0": (rp.FixedAngle(0), rp.Limits()),
    "no circulation allowed": (rp.MaxConsumption(), rp.Limits()),
    "0.2 MVAr allowed": (rp.MaxConsumption(), rp.Limits(reactive_mvar=0.2)),
    "0.5 MW and MVAr allowed": (rp.MaxConsumption(), rp.Limits(active_mw=0.5, reactive_mvar=0.5)),
}
headings = "solar used", "net", "import", "export", "losses", "circulating", "one angle"

for headway_min in (30, 10):
    count = 12 * 60 // headway_min
    runs = east.repeated(60 * headway_min, count) + west.repeated(60 * headway_min, count)
    print(f"\n{f'Every {headway_min} min; MWh':24}", *(f"{text:>11}" for text in headings))
    for name, (mode, limits) in controls.items():
        sim = rp.simulate(line, runs, mode, limits, step_s=5, dc_buses=buses)
        energy, (cluster,) = sim.energy, sim.clusters
        figures_mwh = (
            energy.renewable_used_mwh,
            energy.net_mwh,
            energy.grid_import_mwh,
            energy.grid_export_mwh,
            energy.loss_mwh,
            cluster.circulating_mwh,
        )
        pinned = cluster.pinned_s / cluster.loaded_s
        print(f"{name:24}", *(f"{mwh:11.2f}" for mwh in figures_mwh), f"{pinned:11.0%}")
