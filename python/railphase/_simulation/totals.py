"""The totals of a simulation: one record for each substation, cluster and train, and the balance.

Each record is taken over the time that was solved. Its `collapsed_s` is the time that it lacks.
"""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

from railphase._simulation.dc_bus import BusEnergy


@dataclass(frozen=True)
class SubstationTotals:
    """One substation's loading and energy.

    Attributes:
        kind: "neutral" or "adjustable".
        rating_mva: NaN where none was given, and so is `over_rating_s`.
        peak_time_s: When the apparent power peaks.
        mean_1min_mva: The highest mean of the apparent power over any minute. Like the other two
            means, it is NaN if no such stretch of solved time exists.
        over_rating_s: Time with the apparent power above the rating.
        collapsed_s: Time in which a cluster, zone or stub that it feeds had collapsed.
    """

    name: str
    position_km: float
    kind: str
    rating_mva: float
    peak_mva: float
    peak_time_s: float
    mean_1min_mva: float
    mean_5min_mva: float
    mean_30min_mva: float
    over_rating_s: float
    collapsed_s: float
    energy: BusEnergy


@dataclass(frozen=True)
class ClusterTotals:
    """One cluster's time in each status, its losses and its circulating energy.

    Attributes:
        name: That of its adjustable substation.
        loaded_s: Time with a train in the cluster.
        pinned_s: The part of `loaded_s` in which the feasible domain was a single angle.
        circulating_mwh: Active circulation, summed over the zones.
        circulating_mvarh: Reactive circulation, summed over the zones.
        overload_s: Time in which a rating of the dispatch was passed.
    """

    name: str
    ok_s: float
    clamped_s: float
    circulating_s: float
    collapsed_s: float
    loaded_s: float
    pinned_s: float
    loss_mwh: float
    circulating_mwh: float
    circulating_mvarh: float
    overload_s: float = 0.0


@dataclass(frozen=True)
class UncontrolledTotals:
    """The same for a stub, or for a zone between two neutral substations.

    Attributes:
        name: Such as "before Ash" and "after End" for a stub, and "Ash to Cross" for a zone.
        kind: "stub" or "zone".
        overload_s: With `keep_ratings`, time in which one of its substations passed its rating.
    """

    name: str
    kind: str
    from_km: float
    to_km: float
    ok_s: float
    overload_s: float
    collapsed_s: float
    loaded_s: float
    loss_mwh: float
    circulating_mwh: float
    circulating_mvarh: float


@dataclass(frozen=True)
class TrainTotals:
    """One train's energy and voltage. A voltage is NaN if no step has one.

    Attributes:
        lowest_kv: Over all its time on the line, braking included, as is `highest_kv`.
        lowest_traction_kv: Over the time in which it draws more than its auxiliary load, as are
            the next two.
        below_lowest_s: Time below `VoltageLimits.lowest_kv`; the next three are alike.
        off_line_s: Time spent past an end of the line, where it is no load.
        off_line_km: The farthest that it went past an end.
        off_line_mwh: The net energy that it would have drawn there.
        collapsed_s: Time spent in a collapsed cluster, zone or stub.
        unserved_mwh: The net energy that it would have drawn then.
        longest_low_spell_s: The longest unbroken time below the lowest permanent voltage.
        longest_high_spell_s: Likewise above the highest permanent voltage.
        useful_kv: Its mean useful voltage: `mean_traction_kv` in the zone or stub where that is
            lowest, of those in which it draws for `Criteria.least_useful_s`.
    """

    name: str
    track: int
    start_s: float
    end_s: float
    traction_mwh: float
    braking_mwh: float
    lowest_kv: float
    highest_kv: float
    lowest_traction_kv: float
    mean_traction_kv: float
    highest_traction_kv: float
    below_lowest_s: float
    below_lowest_permanent_s: float
    above_highest_permanent_s: float
    above_highest_s: float
    off_line_s: float
    off_line_km: float
    off_line_mwh: float
    collapsed_s: float
    unserved_mwh: float
    longest_low_spell_s: float = 0.0
    longest_high_spell_s: float = 0.0
    useful_kv: float = math.nan


@dataclass(frozen=True)
class EnergyBalance(BusEnergy):
    """The whole line's energy, in MWh: the sum of every `BusEnergy`, and the trains' side.

    Attributes:
        traction_mwh: Drawn by trains.
        braking_mwh: Given by braking trains: reused + returned.
        loss_mwh: Lost in the line.
        collapsed_s: Time in which any part of the line had collapsed. That counts as switched off.
        unserved_mwh: The net energy that its trains would have drawn then.
    """

    traction_mwh: float
    braking_mwh: float
    loss_mwh: float
    collapsed_s: float
    unserved_mwh: float

    @property
    def braking_reused_mwh(self) -> float:
        """Braking energy that stayed in the line, for other trains and the losses."""
        return self.braking_mwh - self.braking_returned_mwh

    @property
    def residual_mwh(self) -> float:
        """All sources less all uses: zero, but for rounding."""
        return math.fsum(self.sources.values()) - math.fsum(self.uses.values())

    @property
    def sources(self) -> dict[str, float]:
        """Where the energy came from, in MWh by the account's name."""
        return {
            "Grid import": self.grid_import_mwh,
            "Renewable available": self.renewable_mwh,
            "Braking": self.braking_mwh,
            "Taken from stores": max(-self.store_change_mwh, 0.0),
        }

    @property
    def uses(self) -> dict[str, float]:
        """Where it went."""
        return {
            "Traction": self.traction_mwh,
            "Line losses": self.loss_mwh,
            "Grid export": self.grid_export_mwh,
            "Curtailed": self.renewable_curtailed_mwh,
            "Dissipated": self.returned_dissipated_mwh,
            "Store losses": self.store_loss_mwh,
            "Left in stores": max(self.store_change_mwh, 0.0),
        }


def balance_of(
    buses: list[BusEnergy], trains: tuple[TrainTotals, ...], loss_mwh: float, collapsed_s: float
) -> EnergyBalance:
    """The trains' energy comes from the runs and the buses' from the flows: they must agree."""
    of_buses = [field.name for field in dataclasses.fields(BusEnergy)]
    of_trains = "traction_mwh", "braking_mwh", "unserved_mwh"
    sums = {
        account: math.fsum(getattr(each, account) for each in owners)
        for owners, accounts in ((buses, of_buses), (trains, of_trains))
        for account in accounts
    }
    return EnergyBalance(**sums, loss_mwh=loss_mwh, collapsed_s=collapsed_s)
