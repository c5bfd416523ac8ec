"""The AC equations of one zone, V = V_no_load − Z·coupling·conj(S/V), on the high-voltage branch.

Plain iteration settles ordinary loads in a few passes. The states that it leaves go to Newton's
method, with the load raised in steps so that it cannot jump to another branch.

Arrays are `(trains, states)`, scaled as in `_models`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railphase.reference._arrays import Complex, Index, Real

# The iteration stops once no current changes by more than this, which leaves under 1 VA of error.
_TOLERANCE_MVA = 3e-7
# Slopes only locate extrema, where an error in the angle hardly moves the power.
_SLOPE_TOLERANCE_MVA = 1e-3
# Ordinary loads need more passes than this, so testing for convergence sooner would waste time.
_UNTESTED_PASSES = 4
_MAX_PASSES = 24
_FIRST_LOAD_STEP = 0.5
# Where a step fails that adds less than this share to the load, the line has collapsed.
_SMALL_LOAD_STEP = 0.1
_LEAST_LOAD_SHARE = 1e-3
_MAX_NEWTON_STEPS = 40
# The first steps may raise the mismatch on their way to a solution.
_TRUSTED_NEWTON_STEPS = 4
_NEWTON_TOLERANCE_PU = 1e-13


class Line(NamedTuple):
    """How the trains' currents lower each other's voltages."""

    coupling: Real | Complex
    """The trains' impedance matrix in units of `impedance`, `(trains, trains, states)`."""
    impedance: complex

    def drop(self, current: Complex) -> Complex:
        if np.iscomplexobj(self.coupling):
            return np.asarray(self.impedance * np.einsum("jks,ks->js", self.coupling, current))
        # Two real products: a mixed one would first convert the whole matrix to complex.
        total = np.empty(current.shape, complex)
        total.real = np.einsum("jks,ks->js", self.coupling, current.real)
        total.imag = np.einsum("jks,ks->js", self.coupling, current.imag)
        return self.impedance * total

    def pick(self, states: Index) -> Line:
        return Line(self.coupling.take(states, axis=-1), self.impedance)


def solve(line: Line, load: Complex, no_load: Complex) -> tuple[Complex, Complex]:
    """The trains' voltages and currents; NaN in a state that has no solution."""
    voltage, left = _iterate(line, load, no_load)
    if left.size:
        voltage[:, left] = _raise_load(line.pick(left), load[:, left], no_load[:, left])
    return voltage, (load / voltage).conj()


def slope(line: Line, voltage: Complex, current: Complex, no_load_slope: Complex) -> Complex:
    """dI/dδ at a solution: dV = dV_no_load − drop(dI), with dI = −(I / conj V)·conj(dV)."""
    gain = -current / voltage.conj()
    result = gain * no_load_slope.conj()
    for _ in range(_MAX_PASSES):
        previous, result = result, gain * (no_load_slope - line.drop(result)).conj()
        left = np.flatnonzero(_size(result - previous) > _SLOPE_TOLERANCE_MVA)
        # Solving directly costs about as much as ten more passes.
        if left.size * 10 <= result.shape[1]:
            break
    if left.size:
        jacobian = _jacobian(line.pick(left), gain[:, left])
        result[:, left] = gain[:, left] * _solve_linear(jacobian, no_load_slope[:, left]).conj()
    return result


def _iterate(line: Line, load: Complex, no_load: Complex) -> tuple[Complex, Index]:
    """The voltages by plain iteration, and the states in which it did not settle."""
    result = np.empty_like(no_load)
    left = np.arange(load.shape[1])
    current = (load / no_load).conj()
    for done in range(_MAX_PASSES):
        voltage = no_load - line.drop(current)
        previous, current = current, (load / voltage).conj()
        if done < _UNTESTED_PASSES:
            continue
        going = np.flatnonzero(_size(current - previous) > _TOLERANCE_MVA)
        if going.size < left.size:
            result[:, left] = voltage
            left, line = left[going], line.pick(going)
            load, no_load, current = (a.take(going, axis=-1) for a in (load, no_load, current))
        if not left.size:
            break
    return result, left


def _raise_load(line: Line, load: Complex, no_load: Complex) -> Complex:
    """Follow the voltages from no load to the whole of it, in steps that shrink after a failure."""
    voltage, states = no_load.copy(), load.shape[1]
    share, step = np.zeros(states), np.full(states, _FIRST_LOAD_STEP)
    left: Index = np.arange(states)
    while left.size:
        aim = np.minimum(share + step, 1)[left]
        found = _newton(line.pick(left), aim * load[:, left], no_load[:, left], voltage[:, left])
        good = ~np.isnan(found[0])
        tried = aim - share[left]
        small = tried < _SMALL_LOAD_STEP * np.maximum(share[left], _LEAST_LOAD_SHARE)
        step[left] = tried * np.where(good, 2, 1 / 8)
        share[left[good]], voltage[:, left[good]] = aim[good], found[:, good]
        left = left[np.where(good, aim < 1, ~small)]
    return np.where(share == 1, voltage, np.nan)


def _newton(line: Line, load: Complex, no_load: Complex, start: Complex) -> Complex:
    """The solution near `start`; NaN where the steps stop helping or cross to a low branch."""
    result = np.full_like(start, np.nan)
    left, voltage = np.arange(start.shape[1]), start
    previous = np.full(left.size, np.inf)
    for done in range(_MAX_NEWTON_STEPS):
        current = (load[:, left] / voltage).conj()
        mismatch = no_load[:, left] - line.pick(left).drop(current) - voltage
        size = _size(mismatch)
        solved = size < _NEWTON_TOLERANCE_PU
        result[:, left[solved]] = voltage[:, solved]
        going = ~solved & (size < (previous if done > _TRUSTED_NEWTON_STEPS else np.inf))
        jacobian = _jacobian(line.pick(left[going]), (-current / voltage.conj())[:, going])
        # The determinant is 1 without load and changes sign at the point of collapse.
        high = np.linalg.slogdet(jacobian)[0] > 0
        going[going] = high
        if not going.any():
            break
        voltage = voltage[:, going] + _solve_linear(jacobian[high], mismatch[:, going])
        left, previous = left[going], size[going]
    return result


def _jacobian(line: Line, gain: Complex) -> Real:
    """dV + drop(gain·conj(dV)) as real matrices on (Re dV, Im dV), `(states, 2n, 2n)`."""
    block = (line.impedance * line.coupling * gain).transpose(2, 0, 1)
    matrix = np.block([[block.real, block.imag], [block.imag, -block.real]])
    return np.asarray(matrix + np.eye(2 * len(gain)))


def _solve_linear(jacobian: Real, right: Complex) -> Complex:
    stacked = np.concatenate([right.real, right.imag]).T[:, :, None]
    real, imag = np.split(np.linalg.solve(jacobian, stacked)[:, :, 0].T, 2)
    return np.asarray(real + 1j * imag)


def _size(change: Complex) -> Real:
    """The largest change in each state."""
    return np.asarray(np.abs(change).max(axis=0))
