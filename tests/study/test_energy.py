import numpy as np
import pytest

import railphase as rp
from railphase.study import DcBus, Store
from support.studies import standing

LINE = rp.Line([0, 40])


def first_bus(runs, bus):
    """Trains that stand at the first substation load it alone, without losses."""
    return rp.simulate(LINE, runs, rp.FixedAngle(0), dc_buses={0: bus})


def accounts(energy, *names):
    return pytest.approx([getattr(energy, f"{name}_mwh") for name in names], abs=1e-6)


def test_renewable_power_is_used_then_stored_then_exported_then_curtailed():
    bus = DcBus(rp.TimeSeries([0, 3600], 10), Store(100, 3, efficiency=0.81), export_limit_mw=2)
    energy = first_bus(standing(0, 4), bus).energy
    fates = "renewable_used", "renewable_stored", "renewable_exported", "renewable_curtailed"
    assert accounts(energy, *fates, "grid_import") == [4, 3, 2, 1, 0]
    assert accounts(energy, "store_change", "store_loss") == [2.7, 0.3]


def test_a_store_gives_back_braking_energy_less_its_losses():
    runs = [standing(0, -2), standing(0, 4, 3600, 7200)]
    sim = first_bus(runs, DcBus(store=Store(0.9, 5, efficiency=0.81), export_limit_mw=0))
    assert accounts(sim.energy, "braking_returned", "returned_stored") == [2, 1]
    assert accounts(sim.energy, "returned_dissipated", "grid_export") == [1, 0]
    assert accounts(sim.energy, "store_discharged", "grid_import") == [0.81, 3.19]
    assert (sim.stored_mwh.max(), sim.stored_mwh[-1, 0]) == (0.9, 0)


def test_braking_energy_is_reused_by_other_trains_before_it_is_returned():
    sim = rp.simulate(LINE, [standing(20, -5), standing(20, 3)], rp.FixedAngle(0))
    assert accounts(sim.energy, "braking_reused") == [3 + sim.loss_mwh]
    assert accounts(sim.energy, "braking_returned", "grid_export") == [2 - sim.loss_mwh] * 2


def test_circulating_power_is_not_taken_for_braking():
    sim = rp.simulate(LINE, standing(20, -1), rp.FixedAngle(3))
    assert sim.energy.from_line_mwh > 3
    assert accounts(sim.energy, "braking_returned") == [1 - sim.loss_mwh]


def test_what_is_changed_in_a_renewable_series_is_reported():
    time_s = np.r_[600:1200:10, 3000:4000:10]
    sim = first_bus(standing(0, 1), DcBus(rp.TimeSeries(time_s, np.where(time_s < 700, -0.01, 1))))
    notes = "\n".join(sim.notes)
    assert sim.renewable_mw[:691, 0].max() == 0
    assert "counts as 0 for the other 10.0 min" in notes
    assert "negative for 91 s" in notes
    assert "gap of 30.2 min" in notes


@pytest.mark.parametrize("model", ["exact", "equivalent"])
@pytest.mark.parametrize("seed", range(3))
def test_the_balance_closes_on_every_bus_and_on_the_line(seed, model):
    rng = np.random.default_rng(seed)
    time_s = np.linspace(0, 2996, 30)
    runs = [
        rp.Run(
            time_s, np.linspace(*rng.uniform(-5, 125, 2), 30), rng.uniform(-6, 8, 30), track=n % 2
        )
        for n in range(6)
    ]
    buses = {
        number: DcBus(
            rp.TimeSeries(time_s, rng.uniform(-1, 6, 30)),
            Store(0.2, rng.uniform(1, 4), 0.85, initial_mwh=0.1),
            export_limit_mw=rng.uniform(0, 2),
        )
        for number in range(3)
    }
    mode = [rp.MaxConsumption(), rp.FixedAngle(2)]
    line, limits = rp.Line([0, 40, 80, 120]), rp.Limits(0.5, 0.3)
    sim = rp.simulate(line, runs, mode, limits, 7, dc_buses=buses, model=model)

    assert sim.energy.residual_mwh == pytest.approx(0, abs=1e-9)
    fed_mwh = sim.substation_mva.real.sum() * 7 / 3600
    assert fed_mwh == pytest.approx(sim.train_energy_mwh + sim.loss_mwh)
    assert 0 < sim.energy.braking_returned_mwh < sim.energy.braking_mwh
    assert 0 <= sim.stored_mwh.min() <= sim.stored_mwh.max() <= 0.2
    for substation, grid_mw in zip(sim.substations, sim.grid_mw.T, strict=True):
        bus = substation.energy
        assert min(v for key, v in vars(bus).items() if key != "store_change_mwh") >= 0
        supplied_mwh = bus.renewable_used_mwh + bus.store_discharged_mwh + bus.grid_import_mwh
        assert bus.to_line_mwh == pytest.approx(supplied_mwh)
        kept_mwh = bus.store_discharged_mwh + bus.store_loss_mwh + bus.store_change_mwh
        assert bus.returned_stored_mwh + bus.renewable_stored_mwh == pytest.approx(kept_mwh)
        assert grid_mw.sum() * 7 / 3600 == pytest.approx(bus.grid_import_mwh - bus.grid_export_mwh)


@pytest.mark.parametrize("km", [38, 42])
def test_a_lone_braking_train_reuses_no_more_than_the_losses(km):
    line, limits = rp.Line([0, 40, 80]), rp.Limits(0.5, 0.3)
    energy = rp.simulate(line, standing(km, -2), rp.MaxConsumption(), limits, 60).energy
    assert energy.braking_reused_mwh == pytest.approx(energy.loss_mwh)
    assert energy.braking_returned_mwh == pytest.approx(2 - energy.loss_mwh)


def test_braking_energy_passes_a_substation_to_a_train_in_the_next_zone():
    runs = [standing(39, -2), standing(41, 5)]
    sim = rp.simulate(rp.Line([0, 40, 80]), runs, rp.FixedAngle(0), step_s=60)
    assert sim.substations[1].energy.braking_returned_mwh == 0
    assert sim.energy.braking_reused_mwh == pytest.approx(1.95, abs=0.001)


def random_study(seed):
    """Few trains, so that braking is often alone; nothing starts or ends on a step."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 7))
    line = rp.Line(30 * np.arange(count), first=str(rng.choice(["neutral", "adjustable"])))

    def times_s():
        return np.sort(rng.uniform(0, 2000, 6))

    runs = [
        rp.Run(times_s(), rng.uniform(-2, 30 * count - 28, 6), rng.uniform(-6, 3, 6), track=n % 2)
        for n in range(rng.integers(1, 4))
    ]
    buses = {
        number: DcBus(
            rp.TimeSeries(times_s(), rng.uniform(-1, 6, 6)),
            Store(0.2, rng.uniform(1, 4), 0.85, initial_mwh=0.1),
            export_limit_mw=rng.uniform(0, 2),
        )
        for number in range(0, count, 2)
    }
    choices = rp.MaxConsumption(), rp.ConstantPower(-3), rp.FixedAngle(rng.uniform(-2, 2))
    modes = [choices[n] for n in rng.integers(3, size=len(line.clusters))]
    step_s, span = rng.uniform(5, 400), {"start_s": 0, "end_s": 2000}
    return rp.simulate(line, runs, modes, rp.Limits(0.5, 0.3), step_s, dc_buses=buses, **span)


@pytest.mark.parametrize("seed", range(60))
def test_the_identities_of_the_balance_hold_in_random_studies(seed):
    sim = random_study(seed)
    whole = sim.energy

    def same(mwh):
        return pytest.approx(mwh, abs=1e-7)

    assert whole.residual_mwh == same(0)
    assert -1e-7 <= whole.braking_reused_mwh <= whole.traction_mwh + whole.loss_mwh + 1e-7
    assert whole.to_line_mwh - whole.from_line_mwh == same(sim.train_energy_mwh + sim.loss_mwh)
    assert whole.loss_mwh == same(sum(cluster.loss_mwh for cluster in sim.clusters))
    for each in sim.clusters:
        assert each.ok_s + each.clamped_s + each.circulating_s == pytest.approx(2000)
    for bus in (substation.energy for substation in sim.substations):
        assert min(v for key, v in vars(bus).items() if key != "store_change_mwh") >= -1e-12
        assert bus.braking_returned_mwh <= bus.from_line_mwh
        for total, parts in {
            "to_line": "renewable_used store_discharged grid_import",
            "from_line": "returned_stored returned_exported returned_dissipated",
            "renewable": "renewable_used renewable_stored renewable_exported renewable_curtailed",
        }.items():
            summed_mwh = sum(getattr(bus, f"{part}_mwh") for part in parts.split())
            assert getattr(bus, f"{total}_mwh") == same(summed_mwh)
        kept_mwh = bus.store_discharged_mwh + bus.store_loss_mwh + bus.store_change_mwh
        assert bus.returned_stored_mwh + bus.renewable_stored_mwh == same(kept_mwh)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Store(1, 1, efficiency=90), "per cent"),
        (lambda: Store(1, 1, initial_mwh=2), "initial_mwh is 2"),
        (lambda: Store(0, 1), "energy_mwh is 0"),
        (lambda: DcBus(rp.TimeSeries([0], 4628)), "watts"),
        (lambda: DcBus(5), "TimeSeries"),
        (lambda: DcBus(export_limit_mw=-1), "0 or more"),
    ],
)
def test_a_bad_bus_is_refused(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
