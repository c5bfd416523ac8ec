"""The converter of a substation, as far as it differs from an ideal source."""

from __future__ import annotations

import reprlib
from collections.abc import Sequence
from dataclasses import dataclass

from railphase import _core
from railphase._snapshot.records import Record
from railphase._validate import (
    as_impedance,
    as_integer,
    check_type,
    finite_number,
    number_within,
    refuse,
    show,
)

_MAX_UNITS = 1000
_MAX_OHM = 1_000_000


@dataclass(frozen=True, repr=False)
class Converter(Record):
    """A source behind an impedance, which adds its own errors to the angle and voltage it is told.

    The default is ideal. It does not limit its own current.

    Attributes:
        impedance_ohm: R + jX between the source and the busbar; 0 if it regulates its busbar.
        angle_error_deg: How far it leads the angle that it is told.
        voltage_error_kv: How far it is above the voltage that it is told.
        units: The number of equal converters in parallel. The other fields are for all together.
        no_load_mw: What it loses at any load.
        loss_share: The MW that it loses for each MVA fed, besides what its resistance takes.
    """

    _ALWAYS_SHOWN = 0

    impedance_ohm: complex = 0j
    angle_error_deg: float = 0.0
    voltage_error_kv: float = 0.0
    units: int = 1
    no_load_mw: float = 0.0
    loss_share: float = 0.0

    def __post_init__(self) -> None:
        impedance_ohm = as_impedance("impedance_ohm", self.impedance_ohm)
        if not all(0 <= ohm <= _MAX_OHM for ohm in (impedance_ohm.real, impedance_ohm.imag)):
            raise ValueError(
                f"impedance_ohm is {impedance_ohm}: R and X must be 0 or more, up to {_MAX_OHM}"
            )
        if (no_load_mw := finite_number("no_load_mw", self.no_load_mw)) < 0:
            refuse("no_load_mw", no_load_mw, "it must be 0 or more")
        most_deg = _core.MAX_ANGLE_DEG
        vars(self).update(
            impedance_ohm=impedance_ohm,
            angle_error_deg=number_within(
                "angle_error_deg", self.angle_error_deg, -most_deg, most_deg
            ),
            voltage_error_kv=finite_number("voltage_error_kv", self.voltage_error_kv),
            units=as_integer("units", self.units, 1, _MAX_UNITS),
            no_load_mw=no_load_mw,
            loss_share=number_within("loss_share", self.loss_share, 0, 1, "per cent"),
        )

    @property
    def _packed(self) -> tuple[complex, float, float, float, float]:
        """All that changes a flow or its losses, in the core's order."""
        errors = self.angle_error_deg, self.voltage_error_kv
        return self.impedance_ohm, *errors, self.no_load_mw, self.loss_share


IDEAL = Converter()


def check_converters(
    converters: object, names: Sequence[str], voltages_kv: Sequence[float]
) -> tuple[Converter, ...]:
    """One for each substation, or none if all are the default."""
    if isinstance(converters, Converter):
        converters = [converters] * len(names)
    if not isinstance(converters, list | tuple | None):
        raise TypeError(
            f"converters is {reprlib.repr(converters)}: it must be a Converter, or a list with one "
            "for each substation"
        )
    if not converters:
        return ()
    if len(converters) != len(names):
        raise ValueError(f"converters has {len(converters)} entries for {len(names)} substations")
    for number, converter in enumerate(converters):
        check_type(f"converters[{number}]", converter, Converter)
        if abs(converter.voltage_error_kv) >= voltages_kv[number]:
            raise ValueError(
                f"voltage_error_kv is {show(converter.voltage_error_kv)} at {names[number]}: "
                f"volts? It must be smaller than the voltage, {show(voltages_kv[number])} kV"
            )
    return () if all(each == IDEAL for each in converters) else tuple(converters)
