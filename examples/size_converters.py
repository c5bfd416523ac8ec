"""How large must each converter of a cluster be, under each mode and under no control?

Every study has the same seed, so every mode meets the same traffic. A converter is sized for the
apparent power that it stays under in 99.9% of the states, taken at the upper end of that figure's
95% confidence interval.
"""

import railphase as rp

SAMPLES = 500_000
LEVEL = 0.999

cluster = rp.Cluster(zones_km=(40, 40), tracks=2)
traffic = rp.RandomTraffic(4, poisson=True, min_headway_km=3, p_mw=(1, 4.8), power_factor=0.99)
# A little active circulation is allowed: with none, an empty zone would pin the angle at 0.
limits = rp.Limits(active_mw=0.5, reactive_mvar=0.2)
modes = {
    "no control": rp.FixedAngle(0),
    "ratio 1.5": rp.PowerDistribution(1.5),
    "constant 7 MW": rp.ConstantPower(7),
    "max consumption": rp.MaxConsumption(),
}
summaries = {
    name: rp.monte_carlo(cluster, traffic, mode, limits, samples=SAMPLES, seed=1)
    for name, mode in modes.items()
}

print(f"Apparent power (MVA) that suffices in {LEVEL:.1%} of {SAMPLES:,} states")
print(f"{'':16}{'first neutral':>15}{'adjustable':>15}{'second neutral':>16}{'together':>10}")
for name, summary in summaries.items():
    sizes_mva = [
        summary.quantile_interval(f"{substation}_mva", LEVEL)[1]
        for substation in ("neutral0", "adjustable", "neutral1")
    ]
    print("{:16}{:15.1f}{:15.1f}{:16.1f}{:10.1f}".format(name, *sizes_mva, sum(sizes_mva)))

print(f"\n{'':16}{'clamped':>9}{'circulating':>13}{'collapsed':>11}{'loss':>10}{'0.1% under':>12}")
for name, summary in summaries.items():
    print(
        f"{name:16}{summary.share(rp.Status.CLAMPED):9.1%}"
        f"{summary.share(rp.Status.CIRCULATING):13.1%}{summary.counts[rp.Status.COLLAPSE]:11,}"
        f"{summary.mean('loss_mw'):7.3f} MW"
        f"{summary.quantile('min_train_voltage_kv', 1 - LEVEL):9.1f} kV"
    )

print("\nThe state that loads the adjustable converter most under max consumption:")
worst = summaries["max consumption"].worst("adjustable_mva")[0]
print(rp.dispatch(cluster, worst, modes["max consumption"], limits))
