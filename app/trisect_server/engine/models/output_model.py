"""Local models of several outputs on the same points, each with the warps that suit it.

All outputs share each kernel's factorization, so fifty cost little more than one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from trisect_server.engine.models.kriging import Coefficients, Factorization, Inputs, Kernel
from trisect_server.engine.models.model_choice import ModelChoice, Outputs, Penalties
from trisect_server.engine.models.warps import InputWarp, warp_outputs
from trisect_server.engine.numerics import Array, Indices, squared_lengths


class ModelSettings(Penalties, Protocol):
    @property
    def length_scale(self) -> float: ...
    @property
    def locality(self) -> float: ...


class _Group(NamedTuple):
    """The outputs that share an input warp."""

    inputs: Inputs
    outputs: Indices
    coefficients: Coefficients


class OutputModel:
    """Fitted to q outputs at m points z (m, k), which span `rank` dimensions.

    It predicts each output's warped difference from its value at z = 0. The first of the kernels
    and of the warps is used unless another predicts better.
    """

    def __init__(
        self,
        settings: ModelSettings,
        z: Array,
        outputs: Outputs,
        kernels: Sequence[Kernel],
        warps: Sequence[InputWarp],
        rank: int,
    ) -> None:
        distances = np.sqrt(squared_lengths(z) / z.shape[1])
        typical = float(np.sort(distances)[min(rank, len(z) - 1)])
        weights = 1 / (1 + (distances / typical) ** settings.locality)
        weights /= weights.sum()
        spare = len(z) - rank
        if spare <= 0:
            kernels, warps = kernels[:1], warps[:1]
        every = [Inputs(warp, z, settings.length_scale * math.sqrt(z.shape[1])) for warp in warps]
        self._systems = [Factorization(i, kernel, distances) for i in every for kernel in kernels]
        choice = ModelChoice(settings, self._systems, outputs, weights, spare)
        self._chosen = choice.chosen
        # Each output's b for `warp_outputs`, (q,).
        self.bends = choice.bends
        warped = warp_outputs(outputs.differences, self.bends)
        used = np.unique(self._chosen // len(kernels))
        self._groups = [self._solve(every[i], warped) for i in used]
        self._scales = self._process_scales(warped, weights) * (spare > 0)

    def predict(self, z: Array) -> tuple[Array, Array]:
        """The warped outputs (q,) at z (k,), and their Jacobian (q, k)."""
        values, jacobian = np.empty(len(self.bends)), np.empty((len(self.bends), len(z)))
        for inputs, outputs, (gradients, hessians, weights) in self._groups:
            t, slopes = inputs.warp.with_jacobian(z)
            curved = hessians @ t
            matern, matern_gradients = inputs.matern_at(t)
            values[outputs] = (gradients + 0.5 * curved) @ t + weights @ matern
            jacobian[outputs] = (gradients + curved + weights @ matern_gradients) @ slopes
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
        order = np.concatenate([group.outputs for group in self._groups]).argsort()
        return np.concatenate([group.coefficients.hessians for group in self._groups])[order]

    def _solve(self, inputs: Inputs, warped: Array) -> _Group:
        indices = [i for i in np.unique(self._chosen) if self._systems[i].inputs is inputs]
        outputs = [np.flatnonzero(self._chosen == index) for index in indices]
        solutions = [self._systems[i].solve(warped[:, self._chosen == i]) for i in indices]
        coefficients = Coefficients(*map(np.concatenate, zip(*solutions, strict=True)))
        return _Group(inputs, np.concatenate(outputs), coefficients)

    def _process_scales(self, warped: Array, weights: Array) -> Array:
        """Each left-out error over its predicted deviation estimates an output's scale, (q,)."""
        scales = np.zeros(len(self.bends))
        for index in np.unique(self._chosen):
            system, outputs = self._systems[index], self._chosen == index
            errors = np.abs(system.left_out_errors(warped[:, outputs]))
            scales[outputs] = (weights / system.left_out_deviations) @ errors
        return scales
