"""A problem as the peers see it: on the unit cube, with all its outputs in one array."""

import zlib

import numpy as np

# What a peer that cannot be told of a failure gets for an undefined output.
UNDEFINED = 1e20


class Cube:
    def __init__(self, problem):
        self._problem = problem
        self.seed = zlib.crc32(problem.name.encode()) % 2**31

    def outputs(self, point):
        """The objective, and then the constraints."""
        low, high = self._problem.low, self._problem.high
        # A peer whose model has broken down can ask for NaN, or for a point outside its bounds.
        x = np.clip(low + np.nan_to_num(point, nan=0.5) * (high - low), low, high)
        objective, constraints = self._problem.evaluate(x)
        return np.array([objective, *constraints])

    def starts(self):
        """The centre, and then random points, without those at which an output is undefined."""
        random = np.random.default_rng(self.seed)
        start = np.full(self._problem.dimension, 0.5)
        while True:
            if np.isfinite(self.outputs(start)).all():
                yield start
            start = random.random(len(start))

    def scaled_by_value(self, start):
        """`outputs`, each divided by its size at the start, where that is above 1."""
        return self._scaled(np.maximum(np.abs(self.outputs(start)), 1))

    def scaled_by_slope(self, start, step):
        """`outputs`, each divided by the length of its gradient, from a step along each axis."""
        steps = np.diag(np.where(start + step <= 1, step, -step))
        differences = np.array([self.outputs(start + each) for each in steps]) - self.outputs(start)
        slopes = np.linalg.norm(differences, axis=0) / step
        return self._scaled(np.where(np.isfinite(slopes) & (slopes > 0), slopes, 1))

    def _scaled(self, scales):
        def outputs(point):
            values = self.outputs(point) / scales
            return np.where(np.isfinite(values), values, UNDEFINED)

        return outputs
