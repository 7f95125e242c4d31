"""Line 8 of Algorithm 1: the projection onto the feasible arc, Eq. (34).

The paper locates a point of the arc by its angle θ about the circle's centre α. At R = 0 there is
no centre, so we locate it by the reactance x of the series branch, which also gives the
capacitance. That branch's admittance 1/(r + jx) runs along a circle about 1/(2r), through zero.
"""

import math

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.model.problem import Arc
from bdris.solvers._compile import kernel
from bdris.solvers.circuit import admittance, squared


@kernel
def z_step(arc: Arc, points: ComplexArray) -> RealArray:
    """Return the reactances in range whose admittances are nearest to ``points``."""
    reactance = np.empty(len(points))
    low_end = admittance(arc, arc.low)
    high_end = admittance(arc, arc.high)
    for u in range(len(points)):
        point = points[u]
        # What is asked of the series branch, once the inductor has given its share.
        conductance = point.real - arc.leak
        susceptance = point.imag - arc.shunt
        # From there to the centre, in radii: −ψ/β of Eq. (33), which stays finite at r = 0.
        inward = complex(1 - 2 * arc.r * conductance, -2 * arc.r * susceptance)
        distance = math.sqrt(squared(inward))
        # The nearest point of the circle has x = −r·tan(arg ψ / 2). Each of these two forms of it
        # would lose its digits on the half of the circle where the other is used.
        if inward.real > 0:
            x = -(distance + inward.real) / (2 * susceptance)
        else:
            x = -2 * arc.r * arc.r * susceptance / (distance - inward.real)
        if not arc.low <= x <= arc.high:
            x = arc.low if squared(point - low_end) <= squared(point - high_end) else arc.high
        reactance[u] = x
    return reactance
