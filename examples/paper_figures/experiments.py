"""The paper's experiments as states and numbers. The settings are Table II's: the defaults."""

import numpy as np

import railphase as rp

ZONE_KM = 40
MSO = rp.Cluster(zones_km=(ZONE_KM,), tracks=1)
TSC = rp.Cluster()
TRAIN_MW = 4.0
STRICT = rp.Limits()
RELAXED = rp.Limits(reactive_mvar=0.2)
ACTIVE_ONLY = rp.Limits(reactive_mvar=np.inf)
MODELS = ("equivalent", "exact")
SPEED_KM_PER_MIN = 300 / 60
HEADWAY_MIN = 5


def trains_at(position_km, p_mw=TRAIN_MW, track=0):
    """Trains at the paper's power factor, 4 MW to 0.5 MVAr."""
    return rp.Trains(position_km, p_mw, np.divide(p_mw, 8), track)


def sweep(apart_km=None, positions=100):
    """One train, or two a fixed distance apart, at evenly spread places along the zone."""
    offsets_km = [0] if apart_km is None else [0, apart_km]
    share = (np.arange(positions) + 0.5) / positions
    return trains_at(share[:, None] * (ZONE_KM - offsets_km[-1]) + offsets_km)


def worst_reactive_mvar(trains, limits, model="exact"):
    """For each state, the most reactive circulation at any angle of its domain."""
    lower, upper = rp.feasible_domain(MSO, trains, limits, model).angle_deg.T
    flow = rp.power_flow(MSO, trains, np.linspace(lower, upper, 101), model)
    return flow.reactive_circulation_mvar.max(axis=(0, 2))


def can_share_equally(trains, limits, model="exact"):
    return rp.dispatch(MSO, trains, rp.PowerDistribution(1), limits, model).status == rp.Status.OK


def headline_table():
    """The numbers that the paper's text gives, beside ours."""

    def worst(apart_km):
        values = (worst_reactive_mvar(sweep(apart_km), ACTIVE_ONLY, m).max() for m in MODELS)
        return [f"{value:.2f} MVAr" for value in values]

    def share(apart_km, limits):
        return [f"{can_share_equally(sweep(apart_km), limits, m).mean():.0%}" for m in MODELS]

    circulation, equal = "worst reactive circulation", "positions where K = 1 is reachable"
    return ["figure", "trains", "paper", *MODELS], [
        [circulation, "one", "0.8 MVAr", *worst(None)],
        [circulation, "two, 20 km apart", "over 0.4 MVAr", *worst(20)],
        [circulation, "two, 10 km apart", "over 0.4 MVAr", *worst(10)],
        [f"{equal}, strict", "one", "40%", *share(None, STRICT)],
        [f"{equal}, strict", "two, 10 km apart", "40%", *share(10, STRICT)],
        [f"{equal}, 0.2 MVAr", "one", "over 70%", *share(None, RELAXED)],
        [f"{equal}, 0.2 MVAr", "two, 10 km apart", "over 70%", *share(10, RELAXED)],
    ]


def random_states(count, states):
    """`count` trains dealt in turn to the two zones: 1 to 4.8 MW, one in five braking."""
    rng = np.random.default_rng(count)
    shape = (states, count)
    position_km = (rng.random(shape) + np.arange(count) % 2) * ZONE_KM
    p_mw = rng.uniform(1, 4.8, shape) * np.where(rng.random(shape) < 0.2, -1, 1)
    return trains_at(position_km, p_mw, rng.integers(0, 2, shape))


def model_error_table(states=2000):
    """How far the equivalent model's domain is from the exact one, and what that does."""
    limits = rp.Limits(reactive_mvar=0.2, margin=1)
    rows = []
    for count in (1, 2, 4, 6, 8, 12, 16):
        # A second zone without a train would pin both models at 0.
        cluster = TSC if count > 1 else rp.Cluster(zones_km=(ZONE_KM,))
        trains = random_states(count, states)
        equivalent, exact = (rp.feasible_domain(cluster, trains, limits, m) for m in MODELS)
        error_deg = np.abs(equivalent.angle_deg - exact.angle_deg).max(axis=1)
        found = equivalent.status == rp.Status.OK
        flow = rp.power_flow(cluster, trains[found], equivalent.angle_deg[found].T)
        reactive = flow.reactive_circulation_mvar - limits.reactive_mvar
        excess = np.maximum(flow.active_circulation_mw, reactive).max(axis=(0, 2))
        rows.append(
            [
                str(count),
                *(f"{error:.3f}°" for error in np.nanpercentile(error_deg, [50, 99, 100])),
                f"{np.mean(equivalent.status != exact.status):.1%}",
                f"{np.mean(excess > 0.01):.1%}",
                f"{excess.max():.3f}",
            ]
        )
    errors = ["median error", "99th percentile", "worst"]
    return ["trains", *errors, "status differs", "limit passed", "worst excess"], rows


def timetable(time_min):
    """Trains at 300 km/h, five minutes apart each way, all at the power of the moment.

    The paper's own timetable was published only as a picture, which we lack; this one is ours.
    """
    start_min = np.arange(-20, 45, HEADWAY_MIN)
    up_km = (time_min[:, None] - start_min) * SPEED_KM_PER_MIN
    down_km = TSC.length_km - (up_km - 2 * SPEED_KM_PER_MIN)
    position_km = np.hstack([up_km, down_km])
    on_line = (position_km >= 0) & (position_km <= TSC.length_km)
    # Full and half power in traction, full power again, then full and half power in braking.
    level = np.array([1, 0.5, 1, -1, -0.5])[np.searchsorted([10, 20, 28, 34], time_min, "right")]
    p_mw = TRAIN_MW * level[:, None] * on_line
    return trains_at(
        np.where(on_line, position_km, np.nan), p_mw, np.repeat([0, 1], start_min.size)
    )
