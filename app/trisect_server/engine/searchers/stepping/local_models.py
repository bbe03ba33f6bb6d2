"""The models of one iteration, and the step that is best on them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.models.failure_boundary import Plane
from trisect_server.engine.models.least_distance import least_distance_step
from trisect_server.engine.models.model_choice import Outputs
from trisect_server.engine.models.output_model import OutputModel
from trisect_server.engine.models.warps import warp_outputs
from trisect_server.engine.numerics import TINY, Array, Mask, finite
from trisect_server.engine.searchers.stepping.frame import Frame
from trisect_server.engine.searchers.stepping.neighbourhood import Neighbourhood
from trisect_server.engine.searchers.stepping.settings import StepSettings

_MOST_ITERATIONS = 40
# A modelled constraint counts as met within this many radii.
_MET = 1e-3
# No step changes a cost by more than the exponential of this.
_MOST_EXPONENT = 50.0

# What a step minimizes. It takes the scaled costs (m,), and gives a value and its gradient (m,).
Aim = Callable[[Array], tuple[float, Array]]


class Optimum(NamedTuple):
    z: Array
    # Of the c modelled constraints, (c,).
    multipliers: Array


class Step(NamedTuple):
    """An optimum that has been made fit to evaluate."""

    z: Array
    multipliers: Array
    # The scaled outputs before it was moved inside the limits, and whether those met them all.
    ideal: Array
    meets_limits: bool


class LocalModels:
    """Of m costs and c residuals. Each is warped and divided by its slope, so units do not matter.

    So scaled, a cost is its change from the centre, and a residual is the distance past its limit.
    `prices` (c,) are the multipliers of an earlier step, in the outputs' own units.
    """

    def __init__(
        self,
        settings: StepSettings,
        archive: Archive,
        frame: Frame,
        around: Neighbourhood,
        prices: Array | None = None,
    ) -> None:
        self._settings, self._frame, self._boundary = settings, frame, around.boundary()
        self._cost_count = around.cost_count
        self._centre_costs = around.centre_outputs[: around.cost_count]
        z, values = around.training_set()
        origin, rank = around.centre_outputs, frame.tangents.shape[1]
        units = np.abs(values - origin).max(axis=0)
        units[units == 0] = 1.0
        limits = np.where(np.arange(len(origin)) < self._cost_count, 0.0, -origin)
        # At a vertex, the constraints alone fix the step, and the Lagrangian does not matter.
        lagrangian = np.zeros(len(origin))
        if prices is not None and np.count_nonzero(prices) < rank:
            lagrangian = np.append(1.0, prices)
        poles = _likely_poles(archive, around) - origin
        outputs = Outputs(
            (values - origin) / units, limits / units, poles / units, lagrangian * units
        )
        self._model = OutputModel(settings, z, outputs, around.kernels, frame.input_warps(), rank)
        hessians = self._model.hessians()
        gradients = self._model.predict(np.zeros(z.shape[1]))[1] @ frame.tangents
        # At an output's own minimum its gradient vanishes, and its curvature must set the scale.
        curvatures = np.linalg.norm(hessians, axis=(1, 2))
        self._slopes = np.maximum(np.linalg.norm(gradients, axis=1) + 0.1 * curvatures, 1e-12)
        # For each output, in its own units: its warp, and its slope.
        self.bends, self.slopes = self._model.bends / units, self._slopes * units
        # Of the scaled outputs: (q, k, k) and (q,).
        self.hessians = hessians / self._slopes[:, None, None]
        self.at_centre = finite(-warp_outputs(limits, self.bends) / self.slopes)
        self._last: tuple[bytes, Array, Array] = b"", origin, origin

    def predict(self, z: Array) -> tuple[Array, Array]:
        """The scaled outputs (q,), and their Jacobian (q, k). The solver often repeats a z."""
        if z.tobytes() != self._last[0]:
            values, jacobian = self._model.predict(z)
            scaled = self.at_centre + values / self._slopes
            self._last = z.tobytes(), scaled, jacobian / self._slopes[:, None]
        return self._last[1], self._last[2]

    def costs(self, scaled: Array) -> tuple[Array, Array]:
        """From scaled outputs, the costs (m,) in their own units, and their derivatives."""
        count = self._cost_count
        bends, slopes, scaled = self.bends[:count], self.slopes[:count], scaled[:count]
        exponents = np.clip(bends * slopes * scaled, -_MOST_EXPONENT, _MOST_EXPONENT)
        changes = np.divide(np.expm1(exponents), bends, out=slopes * scaled, where=bends != 0)
        return self._centre_costs + changes, slopes * np.exp(exponents)

    def minimize(
        self, aim: Aim, start: Array, low: Array, high: Array, scale: float = 1.0
    ) -> Optimum:
        """Between these bounds on z, and subject to the constraints. `scale` magnifies the aim.

        One slack variable relaxes all modelled constraints, so that far from the feasible region
        the step reduces the worst violation. This is the S∞QP method of Fletcher and of Yuan
        (1995), on models that need not be quadratic.
        """
        from scipy.optimize import minimize  # slow to import, and a plain session never needs it

        frame, size, penalty = self._frame, len(start), self._settings.slack_penalty
        first = self._cost_count
        # A constraint that is this far inside cannot be reached within the region.
        reach = 3 * float(np.linalg.norm(np.maximum(-low, high)))
        worst = float(self.predict(start)[0][first:].max(initial=0.0))
        near = first + np.flatnonzero(self.at_centre[first:] > max(worst - 2 * reach, 0) - reach)

        # The variables are z, then the slack's change from the worst violation at the start.
        def objective(v: Array) -> tuple[float, Array]:
            values, jacobian = self.predict(v[:size])
            value, weights = aim(values[:first])
            gradient = np.append(weights @ jacobian[:first], penalty)
            return scale * (value + penalty * v[size]), scale * gradient

        constraints = [
            {
                "type": "ineq",
                "fun": lambda v: worst + v[size] - self.predict(v[:size])[0][near],
                "jac": lambda v: _with_column(-self.predict(v[:size])[1][near], 1.0),
            },
            *_exact_constraints(frame, self._boundary, np.maximum(-low, high)),
        ]
        found = minimize(
            objective,
            np.append(start, 0.0),
            jac=True,
            method="SLSQP",
            bounds=[*zip(low, high, strict=True), (-min(worst, 2 * reach), None)],
            constraints=constraints if len(near) else constraints[1:],
            options={"maxiter": _MOST_ITERATIONS, "ftol": self._settings.solver_tolerance},
        )
        # SciPy lists the equalities' multipliers first.
        of_near = found.multipliers[np.count_nonzero(frame.is_equality) :][: len(near)]
        multipliers = np.zeros(len(self._slopes) - first)
        multipliers[near - first] = np.nan_to_num(of_near / scale).clip(0.0, penalty)
        return Optimum(finite(found.x[:size]).clip(low, high), multipliers)

    def step_to(self, optimum: Optimum, aim: Aim, low: Array, high: Array) -> Step:
        """Rounds the integers, lets the real parameters make up for that, and leaves a margin."""
        frame, (z, multipliers), low, high = self._frame, optimum, low.copy(), high.copy()
        if integers := list(frame.subspace.integers):
            low[integers] = high[integers] = frame.z(frame.x(z))[integers]
            z = z.clip(low, high)
            if len(integers) < len(z):
                z, multipliers = self.minimize(aim, z, low, high)
        ideal = self.predict(z)[0]
        meets_limits = bool(ideal[self._cost_count :].max(initial=0.0) < _MET)
        if meets_limits and len(multipliers):
            z = self._inside_limits(z, is_held=low == high)
        return Step(frame.z(frame.x(z)), multipliers, ideal, meets_limits)

    def _inside_limits(self, z: Array, is_held: Mask) -> Array:
        """Moves the step inside each limit by the model's likely error, so that it is feasible.

        Otherwise steps would land just outside as often as just inside. Opposite limits that leave
        no room for that are met halfway.
        """
        settings, frame, first = self._settings, self._frame, self._cost_count
        values, jacobian = (each[first:] for each in self.predict(z))
        length, rounding = np.abs(z).max(), 1e-15 / frame.radius
        least, most = settings.margin_least_share * length, settings.margin_most_share * length
        margins = settings.margin_deviations * (self._model.deviations(z) / self._slopes)[first:]
        margins = margins.clip(least, most) + rounding
        norms = np.linalg.norm(jacobian, axis=1) + TINY
        exact_rows, exact_limits = frame.exact_rows(z)
        rows = np.vstack([jacobian / norms[:, None], exact_rows])
        limits = np.concatenate([-(values + margins) / norms, exact_limits])
        room = np.where(is_held, 0.0, np.inf)
        correction = least_distance_step(rows, limits, -room, room)
        longest = 2 * most + 10 * rounding
        return z + correction * min(1.0, longest / (np.abs(correction).max() + TINY))


def _likely_poles(archive: Archive, around: Neighbourhood) -> Array:
    """For each cost and residual, (2, q): its value where the output itself is 0.

    A limit of 0 may hide a ratio, as in `ratio - 1 <= 0` or `1 - ratio <= 0`, so both are tried.
    """
    offsets = np.array([archive.conditions[index].offset for index in around.modelled_conditions])
    is_bare = offsets == 0
    return np.hstack([np.zeros((2, around.cost_count)), [offsets - is_bare, offsets + is_bare]])


def _exact_constraints(
    frame: Frame, boundary: Plane | None, reach: Array
) -> list[dict[str, object]]:
    """The known constraints, the box and the failure boundary, in SciPy's form, without slack."""
    constraints: list[dict[str, object]] = []
    for kind, rows in (("eq", frame.is_equality), ("ineq", frame.is_inequality)):
        if rows.any():
            constraints.append(
                {
                    "type": kind,
                    "fun": lambda v, rows=rows: -frame.known_at(v[:-1])[0][rows],
                    "jac": lambda v, rows=rows: _with_column(-frame.known_at(v[:-1])[1][rows], 0.0),
                }
            )
    is_near = np.abs(frame.box_rows) @ reach > frame.box_limits
    normals, offsets = frame.box_rows[is_near], frame.box_limits[is_near]
    if boundary:
        normals, offsets = (
            np.vstack([normals, boundary.normal]),
            np.append(offsets, boundary.offset),
        )
    if len(offsets):
        jacobian = _with_column(-normals, 0.0)
        constraints.append(
            {"type": "ineq", "fun": lambda v: offsets + jacobian @ v, "jac": lambda _: jacobian}
        )
    return constraints


def _with_column(matrix: Array, entry: float) -> Array:
    return np.hstack([matrix, np.full((len(matrix), 1), entry)])
