"""A whole line in pandapower, built without any knowledge of zones or clusters."""

import itertools

import numpy as np
import pytest


def solve_line(substations_km, angles_deg, trains, tracks=2, kv=27.5, ohm_per_km=0.15 + 0.55j):
    """Each substation's P + jQ and each train's voltage. A train is (km, MW, MVAr, track)."""
    pp = pytest.importorskip("pandapower")
    net = pp.create_empty_network()
    shared = {km: pp.create_bus(net, kv) for km in substations_km}
    for bus, angle_deg in zip(shared.values(), angles_deg, strict=True):
        pp.create_ext_grid(net, bus, va_degree=angle_deg)
    buses = [dict(shared) for _ in range(tracks)]
    for km, p_mw, q_mvar, track in trains:
        if km not in buses[track]:
            buses[track][km] = pp.create_bus(net, kv)
        pp.create_load(net, buses[track][km], p_mw, q_mvar)
    for along in buses:
        for a, b in itertools.pairwise(sorted(along)):
            pp.create_line_from_parameters(
                net, along[a], along[b], b - a, ohm_per_km.real, ohm_per_km.imag, 0, 10
            )
    pp.runpp(net, calculate_voltage_angles=True, init="flat", tolerance_mva=1e-7, numba=False)
    fed_mva = net.res_ext_grid.p_mw.to_numpy() + 1j * net.res_ext_grid.q_mvar.to_numpy()
    return fed_mva, np.array([kv * net.res_bus.vm_pu[buses[t[3]][t[0]]] for t in trains])
