"""Where should the adjustable substation stand? `dispatch` inside a SciPy optimisation.

On an 80 km line most traffic runs in the first 30 km. The cost of a site is the mean loss.
"""

import numpy as np
from scipy.optimize import minimize_scalar

import railphase as rp

LINE_KM = 80
STATES = 20_000

# The same traffic for every site keeps the cost smooth.
rng = np.random.default_rng(1)
position_km = np.hstack([rng.uniform(0, 30, (STATES, 4)), rng.uniform(0, LINE_KM, (STATES, 4))])
p_mw = rng.uniform(1, 4.8, position_km.shape)
trains = rp.Trains(position_km, p_mw, p_mw / 8, track=rng.integers(0, 2, position_km.shape))
limits = rp.Limits(active_mw=0.3, reactive_mvar=0.2)


def mean_loss_mw(site_km):
    cluster = rp.Cluster(zones_km=(site_km, LINE_KM - site_km))
    result = rp.dispatch(cluster, trains, rp.PowerDistribution(1.0), limits)
    if (result.status == rp.Status.COLLAPSE).any():
        return np.inf
    return result.flow.loss_mw.mean()


best = minimize_scalar(mean_loss_mw, bounds=(15, 65), options={"xatol": 0.05})
print(f"best site {best.x:.1f} km: mean loss {1000 * best.fun:.0f} kW")
print(f"mid-line  {LINE_KM / 2:.1f} km: mean loss {1000 * mean_loss_mw(LINE_KM / 2):.0f} kW")
print(f"{best.nfev * STATES:,} dispatches")
