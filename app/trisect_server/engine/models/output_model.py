"""Local models of several outputs on the same points, each with the warps that suit it.

Each is a Gaussian process through the origin with a linear trend, that is, universal kriging. All
outputs share each kernel's factorization, so fifty cost little more than one. An output takes the
kernel, input warp and output warp with the least leave-one-out error. See Rasmussen and Williams,
"Gaussian Processes for Machine Learning" (2006), sections 2.7 and 5.4.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from trisect_server.engine.models.warps import InputWarp, warp_outputs
from trisect_server.engine.numerics import TINY, Array, Indices, finite, squared_lengths

# Keeps the slope at zero along a direction that no point covers.
_RIDGE = 1e-11
# Poles are first sought at these distances beyond an output's values, in multiples of their spread.
_POLE_DISTANCES = 10.0 ** np.arange(-3, 2.1, 1)
# The best distance is then refined by these factors, in turn.
_POLE_REFINEMENTS = (10**0.4, 10**0.15, 10**0.05, 10**0.015)


class Kernel(NamedTuple):
    """Variances of the parts of a function beyond its linear trend, at a distance of 1."""

    # Of the squares of the coordinates, of all their products, and of a Matérn 5/2 process.
    squares: float
    products: float
    matern: float
    # The model may miss a point by this share of those variances. Far points may be missed by more.
    nugget: float
    far_nugget: float


class ModelSettings(Protocol):
    @property
    def kernels(self) -> Sequence[Kernel]: ...
    @property
    def length_scale(self) -> float: ...
    @property
    def warp_penalty(self) -> float: ...
    @property
    def pole_penalty(self) -> float: ...
    @property
    def kernel_penalty(self) -> float: ...
    @property
    def locality(self) -> float: ...


class _Inputs:
    """The m points under one input warp, and the kernel's three parts on them."""

    def __init__(self, warp: InputWarp, z: Array, length_scale: float) -> None:
        self.warp, self.points = warp, warp.apply(z)[0]
        self._rate = math.sqrt(5) / length_scale
        self._squares = squared_lengths(self.points)
        self._from_origin = self._matern(self._squares)[0]
        self.parts = self.parts_at(self.points)

    def parts_at(self, t: Array) -> tuple[Array, Array, Array]:
        """Each part between the warped points t (a, k) and its own: three of (a, m)."""
        products, squares = t @ self.points.T, squared_lengths(t)
        matern = self._matern(np.maximum(squares[:, None] + self._squares - 2 * products, 0.0))[0]
        matern -= self._matern(squares)[0][:, None] + self._from_origin
        return t**2 @ (self.points**2).T, products**2, matern

    def own_parts(self, t: Array) -> tuple[float, float, float]:
        """Each part between one warped point (k,) and itself."""
        square = np.array(t @ t)
        return float(np.sum(t**4)), float(square**2), -2 * float(self._matern(square)[0])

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


class _Factorization:
    """The inverse of the kriging system for one kernel on one set of inputs."""

    def __init__(self, inputs: _Inputs, kernel: Kernel, distances: Array) -> None:
        self.inputs, self.kernel = inputs, kernel
        count, size = inputs.points.shape
        covariance = self._mixed(inputs.parts)
        variances = covariance.diagonal().copy()
        covariance[np.diag_indices(count)] *= 1 + kernel.nugget + kernel.far_nugget * distances**2
        # Scaled to a unit diagonal, since the points' distances may span many decades.
        scales = np.concatenate([1 / np.sqrt(variances + TINY), np.ones(size)])
        system = np.block([[covariance, inputs.points], [inputs.points.T, -_RIDGE * np.eye(size)]])
        self.inverse = finite(
            np.linalg.inv(system * scales * scales[:, None]) * scales * scales[:, None]
        )
        self.precision = self.inverse[:count, :count]
        self.precisions = np.abs(self.precision.diagonal()) + TINY

    def variance_at(self, z: Array) -> float:
        """Of a prediction, for a process of unit scale."""
        t = self.inputs.warp.apply(z)[0]
        row = np.concatenate([self._mixed(self.inputs.parts_at(t[None]))[0], t])
        own = sum(
            weight * part
            for weight, part in zip(self.kernel, self.inputs.own_parts(t), strict=False)
        )
        return abs(own - float(row @ self.inverse @ row))

    def _mixed(self, parts: tuple[Array, Array, Array]) -> Array:
        kernel = self.kernel
        return kernel.squares * parts[0] + kernel.products * parts[1] + kernel.matern * parts[2]


class _Group(NamedTuple):
    """The a outputs that share an input warp, as g·t + ½·tᵀHt + weights·matern(t)."""

    inputs: _Inputs
    outputs: Indices
    # (a, k), (a, k, k) and (a, m).
    gradients: Array
    hessians: Array
    weights: Array


class OutputModel:
    """Fitted to m points z (m, k), and q outputs there, less their values at z = 0: (m, q).

    `covered` (2, q) holds further differences that each output warp must be defined at, and
    `likely_poles` (p, q) differences at which a pole is likely. Predictions are of warped outputs.
    """

    def __init__(
        self,
        settings: ModelSettings,
        z: Array,
        differences: Array,
        warps: Sequence[InputWarp],
        covered: Array,
        likely_poles: Array,
        rank: int,
    ) -> None:
        self._settings, self._differences = settings, differences
        distances = np.sqrt(squared_lengths(z) / z.shape[1])
        typical = float(np.sort(distances)[min(rank, len(z) - 1)])
        self._weights = 1 / (1 + (distances / typical) ** settings.locality)
        self._weights /= self._weights.sum()
        self._floors = 1e-13 * np.abs(differences) + TINY
        # Points beyond those that the linear trend needs. Only they can tell one warp from another.
        self._spare = len(z) - rank
        self._bends_between(covered)
        length = settings.length_scale * math.sqrt(z.shape[1])
        every = [_Inputs(warp, z, length) for warp in (warps if self._spare > 0 else warps[:1])]
        kernels = settings.kernels if self._spare > 0 else settings.kernels[:1]
        self._systems = [_Factorization(i, kernel, distances) for i in every for kernel in kernels]
        self._chosen = np.zeros(differences.shape[1], dtype=np.intp)
        # Each output's b for `warp_outputs`, (q,).
        self.bends = np.zeros(differences.shape[1])
        if self._spare > 0:
            self._choose(likely_poles, len(kernels))
        self._scales = np.zeros(differences.shape[1])
        self._groups = [group for inputs in every if len((group := self._solve(inputs)).outputs)]

    def predict(self, z: Array) -> tuple[Array, Array]:
        """The warped outputs (q,) at z (k,), and their Jacobian (q, k)."""
        values, jacobian = np.empty(len(self.bends)), np.empty((len(self.bends), len(z)))
        for inputs, outputs, gradients, hessians, weights in self._groups:
            t, slopes = inputs.warp.apply(z)
            curved = hessians @ t
            matern, matern_gradients = inputs.matern_at(t)
            values[outputs] = (gradients + 0.5 * curved) @ t + weights @ matern
            jacobian[outputs] = (gradients + curved + weights @ matern_gradients) * slopes
        return values, jacobian

    def deviations(self, z: Array) -> Array:
        """The standard deviation of each prediction at z, (q,)."""
        variances = np.zeros(len(self._systems))
        for index in np.unique(self._chosen):
            variances[index] = self._systems[index].variance_at(z)
        deviations: Array = self._scales * np.sqrt(variances[self._chosen])
        return deviations

    def hessians(self) -> Array:
        """Of the warped outputs' quadratic parts, (q, k, k)."""
        size = self._groups[0].gradients.shape[1]
        hessians = np.empty((len(self.bends), size, size))
        for group in self._groups:
            hessians[group.outputs] = group.hessians
        return hessians

    def _bends_between(self, covered: Array) -> None:
        spanned = np.vstack([self._differences, covered, np.zeros(len(covered[0]))])
        self._lowest, self._highest = spanned.min(axis=0), spanned.max(axis=0)

    def _choose(self, likely_poles: Array, kernel_count: int) -> None:
        settings, count = self._settings, len(self.bends)
        spreads = np.median(np.abs(self._differences), axis=0) + TINY
        beyond = _POLE_DISTANCES[:, None] * spreads
        poles = np.vstack([likely_poles, self._lowest - beyond, self._highest + beyond])
        is_outside = (poles < self._lowest) | (poles > self._highest)
        bends = np.vstack([np.zeros(count), np.where(is_outside, -1 / poles, 0.0)])
        penalties = np.full(len(bends), settings.pole_penalty / self._spare)
        penalties[: 1 + len(likely_poles)] = settings.warp_penalty / self._spare
        penalties[0] = 0.0
        warped = self._warped(bends, np.arange(count))
        errors = np.array([self._error(system, *warped) for system in self._systems])
        errors[kernel_count:] += settings.warp_penalty / self._spare
        for index in range(1, kernel_count):
            errors[index::kernel_count] += settings.kernel_penalty / self._spare
        best = (errors + penalties[:, None]).reshape(-1, count).argmin(axis=0)
        self._chosen, candidate = np.divmod(best, len(bends))
        self.bends = bends[candidate, np.arange(count)]
        is_searched = candidate > len(likely_poles)
        for index in np.unique(self._chosen[is_searched]):
            outputs = np.flatnonzero(is_searched & (self._chosen == index))
            self._refine_poles(self._systems[index], outputs)

    def _refine_poles(self, system: _Factorization, outputs: Indices) -> None:
        edges = np.where(self.bends > 0, self._lowest, self._highest)[outputs]
        for factor in _POLE_REFINEMENTS:
            beyond = np.array([[1], [factor], [1 / factor]]) * (-1 / self.bends[outputs] - edges)
            bends = -1 / (edges + beyond)
            best = self._error(system, *self._warped(bends, outputs)).argmin(axis=0)
            self.bends[outputs] = bends[best, np.arange(len(outputs))]

    def _warped(self, bends: Array, outputs: Indices) -> tuple[Array, Array, Array]:
        """For c bends of each of a outputs: the warped values and the inverse slopes, (m, c, a)."""
        differences = self._differences[:, None, outputs]
        return (
            warp_outputs(differences, bends),
            1 + bends * differences,
            self._floors[:, None, outputs],
        )

    def _error(self, system: _Factorization, warped: Array, stretch: Array, floors: Array) -> Array:
        """The mean logarithm of the leave-one-out errors, in the outputs' own units: (c, a)."""
        left_out = (system.precision / system.precisions[:, None]) @ warped.reshape(len(warped), -1)
        errors = np.abs(left_out.reshape(warped.shape) * stretch) + floors
        sizes = floors * 1e13
        relative = errors / (sizes + np.median(sizes, axis=0))
        means = np.log(np.tensordot(self._weights, np.sqrt(relative), 1)) * 2
        return np.where(np.isnan(means), np.inf, means)

    def _solve(self, inputs: _Inputs) -> _Group:
        t = inputs.points
        count, size = t.shape
        outputs = np.flatnonzero([self._systems[i].inputs is inputs for i in self._chosen])
        warped = warp_outputs(self._differences[:, outputs], self.bends[outputs])
        gradients, hessians = np.empty((len(outputs), size)), np.empty((len(outputs), size, size))
        weights = np.empty((len(outputs), count))
        for index in np.unique(self._chosen[outputs]):
            system, rows = self._systems[index], self._chosen[outputs] == index
            solution = finite(system.inverse[:, :count] @ warped[:, rows]).T
            alphas, gradients[rows] = solution[:, :count], solution[:, count:]
            outer = (alphas[:, None, :] * t.T) @ t
            kernel = system.kernel
            hessians[rows] = 2 * outer * (kernel.products + kernel.squares * np.eye(size))
            weights[rows] = kernel.matern * alphas
            if self._spare > 0:
                # Each left-out error over its predicted deviation estimates the process's scale.
                self._scales[outputs[rows]] = (
                    np.abs(alphas) / np.sqrt(system.precisions) @ self._weights
                )
        return _Group(inputs, outputs, gradients, hessians, weights)
