"""The dual uplink, by which the sum rate and the capacity are scored without a precoder.

Whatever rates a precoder reaches are also reached, at the same total power, if the K rows transmit
and the antennas receive. Then the best receiver is known, and only the K × K matrix A of the rows'
amplitudes is left to choose. Its norm is fixed at √SNR. The rates follow from

    F = A·H    and    E = (I + F·Fᴴ)⁻¹,

where E holds the errors that the best receiver leaves in the K streams.
"""

import math

from bdris._support.types import ComplexArray, RealArray
from bdris.solvers._compile import inner

# Scoring a rate takes about this many operations for each entry of H.
WORK_PER_ENTRY = 25


@inner
def power_of(amplitudes: RealArray) -> float:
    """Return the sum of the squares."""
    power = 0.0
    for i in range(len(amplitudes)):
        power += amplitudes[i] * amplitudes[i]
    return power


@inner
def find_errors(sent: ComplexArray, error: ComplexArray) -> float:
    """Write E for F = ``sent`` into ``error``, and return −log det E."""
    users, antennas = sent.shape
    for k in range(users):
        for i in range(k + 1):
            total = 0j
            for j in range(antennas):
                total += sent[k, j] * sent[i, j].conjugate()
            error[k, i] = total
            error[i, k] = total.conjugate()
    # Gauss–Jordan in place. Each 1 of the identity is added last, or a low SNR would lose digits.
    log_determinant = 0.0
    for k in range(users):
        excess = abs(error[k, k].real)
        log_determinant += math.log1p(excess)
        inverse_pivot = 1 / (1 + excess)
        error[k, k] = complex(1.0, 0.0)
        for j in range(users):
            error[k, j] *= inverse_pivot
        for i in range(users):
            if i != k:
                multiplier = error[i, k]
                error[i, k] = 0j
                for j in range(users):
                    error[i, j] -= multiplier * error[k, j]
    return log_determinant


@inner
def find_receiver(error: ComplexArray, sent: ComplexArray, k: int, receiver: ComplexArray) -> None:
    """Write row k of E·F, the best receiver for stream k, into that row of ``receiver``."""
    users, antennas = sent.shape
    for j in range(antennas):
        total = 0j
        for i in range(users):
            total += error[k, i] * sent[i, j]
        receiver[k, j] = total


@inner
def hold_power(slope: RealArray, amplitudes: RealArray, outward: float, power: float) -> None:
    """Take from ``slope`` its part along the amplitudes, ``outward``: their scale has no effect."""
    for i in range(len(amplitudes)):
        slope[i] -= outward * amplitudes[i] / power
