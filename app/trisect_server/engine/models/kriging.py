"""A Gaussian process through the origin with a linear trend, that is, universal kriging.

See Rasmussen and Williams, "Gaussian Processes for Machine Learning" (2006), sections 2.7 and 5.4.
There are m points with k coordinates. Nothing here depends on the values, so many outputs can share
one factorization.
"""

import math
from typing import NamedTuple

import numpy as np

from trisect_server.engine.models.warps import InputWarp
from trisect_server.engine.numerics import TINY, Array, finite, squared_lengths

# Keeps the slope at zero along a direction that no point covers.
_RIDGE = 1e-11


class Kernel(NamedTuple):
    """Variances of the parts of a function beyond its linear trend, at a distance of 1."""

    # Of a round bowl, of the squares of the coordinates, and of all their products.
    bowl: float
    squares: float
    products: float
    # Of a Matérn 5/2 process, for whatever is not quadratic.
    matern: float
    # The model may miss a point by this share of those variances. Far points may be missed by more.
    nugget: float
    far_nugget: float
    # Of a ripple that is too fine to follow, for each coordinate.
    noise: float = 0.0

    def covariance(self, parts: Array) -> Array:
        """Weights the four parts: (4, …) → (…)."""
        return np.tensordot(self[:4], parts, 1)


class Inputs:
    """The points under one input warp, and a kernel's four parts on them."""

    def __init__(self, warp: InputWarp, z: Array, length_scale: float) -> None:
        self.warp, self.points = warp, warp.apply(z)
        self._rate = math.sqrt(5) / length_scale
        self._squares = squared_lengths(self.points)
        self._from_origin = self._matern(self._squares)[0]
        self.parts = self.parts_at(self.points)

    def parts_at(self, t: Array) -> Array:
        """Each part between the warped points t (a, k) and its own: (4, a, m)."""
        products, squares = t @ self.points.T, squared_lengths(t)[:, None]
        matern = self._matern(np.maximum(squares + self._squares - 2 * products, 0.0))[0]
        matern -= self._matern(squares)[0] + self._from_origin
        return np.array([squares * self._squares, t**2 @ (self.points**2).T, products**2, matern])

    def own_parts(self, t: Array) -> Array:
        """Each part between one warped point (k,) and itself: (4,)."""
        square = np.array(t @ t)
        return np.array([square**2, np.sum(t**4), square**2, -2 * self._matern(square)[0]])

    def matern_at(self, t: Array) -> tuple[Array, Array]:
        """The Matérn part at one warped point, (m,), and its gradient, (m, k)."""
        offsets = t - self.points
        values, slopes = self._matern(np.append(squared_lengths(offsets), t @ t))
        gradients = slopes[:-1, None] * offsets - slopes[-1] * t
        return values[:-1] - values[-1] - self._from_origin, gradients

    def _matern(self, squares: Array) -> tuple[Array, Array]:
        """The correlation less 1 at these squared distances, and its slope over the distance."""
        r = self._rate * np.sqrt(squares)
        decay = np.exp(-r)
        # Near 0 the closed form loses all its digits, so the series takes over.
        series = r * r * (-1 / 6 + r * r * (1 / 24 - r / 45))
        values = np.where(r < 5e-3, series, (1 + r + r * r / 3) * decay - 1)
        return values, -(self._rate**2) / 3 * (1 + r) * decay


class Coefficients(NamedTuple):
    """Each of a outputs as g·t + ½·tᵀHt + weights·matern(t): (a, k), (a, k, k) and (a, m)."""

    gradients: Array
    hessians: Array
    weights: Array


class Factorization:
    """The inverse of the kriging system for one kernel on one set of inputs."""

    def __init__(self, inputs: Inputs, kernel: Kernel, distances: Array) -> None:
        self.inputs, self._kernel = inputs, kernel
        count, size = inputs.points.shape
        # Every value is a difference from that at the origin, and so shares the noise there.
        covariance = kernel.covariance(inputs.parts) + kernel.noise * size * (1 + np.eye(count))
        # Scaled to a unit diagonal, since the points' distances may span many decades.
        scales = np.concatenate([1 / np.sqrt(covariance.diagonal() + TINY), np.ones(size)])
        covariance[np.diag_indices(count)] *= 1 + kernel.nugget + kernel.far_nugget * distances**2
        system = np.block([[covariance, inputs.points], [inputs.points.T, -_RIDGE * np.eye(size)]])
        scaling = scales * scales[:, None]
        self._inverse = finite(np.linalg.inv(system * scaling) * scaling)
        precision = self._inverse[:count, :count]
        precisions = np.abs(precision.diagonal()) + TINY
        self._left_out = precision / precisions[:, None]
        # The deviation of each point's prediction from the others, for a process of unit scale.
        self.left_out_deviations: Array = 1 / np.sqrt(precisions)

    def left_out_errors(self, values: Array) -> Array:
        """By how much each of the values (m, …) differs from what the other points predict."""
        return np.tensordot(self._left_out, values, 1)

    def solve(self, values: Array) -> Coefficients:
        """For the values (m, a) of a outputs."""
        kernel, t = self._kernel, self.inputs.points
        count, size = t.shape
        solution = finite(self._inverse[:, :count] @ values).T
        weights, gradients = solution[:, :count], solution[:, count:]
        outer = (weights[:, None, :] * t.T) @ t
        hessians = outer * (kernel.products + kernel.squares * np.eye(size))
        hessians += kernel.bowl * np.trace(outer, axis1=1, axis2=2)[:, None, None] * np.eye(size)
        return Coefficients(gradients, 2 * hessians, kernel.matern * weights)

    def variance_at(self, z: Array) -> float:
        """Of a prediction, for a process of unit scale."""
        t = self.inputs.warp.apply(z)
        row = np.concatenate([self._kernel.covariance(self.inputs.parts_at(t[None]))[0], t])
        own = self._kernel.covariance(self.inputs.own_parts(t))
        return abs(float(own - row @ self._inverse @ row))
