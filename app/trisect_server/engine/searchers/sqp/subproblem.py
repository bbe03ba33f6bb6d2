"""One iteration's models, and the step that is best on them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.models.failure_boundary import Plane
from trisect_server.engine.models.least_distance import least_distance_step
from trisect_server.engine.models.model_choice import Outputs
from trisect_server.engine.models.output_model import OutputModel
from trisect_server.engine.numerics import TINY, Array, Mask, finite
from trisect_server.engine.searchers.sqp.frame import INTERIOR, Frame
from trisect_server.engine.searchers.sqp.merit import Lagrangian, Merit
from trisect_server.engine.searchers.sqp.neighbourhood import Neighbourhood
from trisect_server.engine.searchers.sqp.settings import SqpSettings

_MOST_ITERATIONS = 40
# SLSQP's first step is as long as the gradient. If the Lagrangian gains less than this, the solver
# may have stopped in the models' rounding errors, so it goes on with the cost magnified.
_FAINT_GAIN, _MAGNIFICATION = 1e-6, 1e4
# A modelled constraint counts as met within this many radii.
_MET = 1e-3


class Solution(NamedTuple):
    z: Array
    merit: Merit
    predicted_reduction: float
    # The reduction of the cost in its own units, if the models' optimum lies inside the region.
    promised: float | None
    # Of the Lagrangian, (k, k).
    hessian: Array


class Subproblem:
    """Minimizes the modelled cost subject to the modelled constraints, within the trust region.

    One slack variable relaxes all modelled constraints, so that far from the feasible region the
    step reduces the worst violation. This is the S∞QP method of Fletcher and of Yuan (1995), on
    models that need not be quadratic. Each output is divided by its slope, so units do not matter.
    """

    def __init__(
        self,
        settings: SqpSettings,
        archive: Archive,
        frame: Frame,
        around: Neighbourhood,
        last: Merit | None = None,
    ) -> None:
        self._settings, self._frame, self._boundary = settings, frame, around.boundary()
        z, values = around.training_set()
        origin, rank = around.centre_outputs, frame.tangents.shape[1]
        units = np.abs(values - origin).max(axis=0)
        units[units == 0] = 1.0
        outputs = Outputs(
            (values - origin) / units,
            np.append(0.0, -origin[1:]) / units,
            (_likely_poles(archive, around) - origin) / units,
            _lagrangian_weights(archive, around, last, rank) * units,
        )
        self._model = OutputModel(settings, z, outputs, around.kernels, frame.input_warps(), rank)
        self._hessians = self._model.hessians()
        gradients = self._model.predict(np.zeros(z.shape[1]))[1] @ frame.tangents
        # At an output's own minimum its gradient vanishes, and its curvature must set the scale.
        curvatures = np.linalg.norm(self._hessians, axis=(1, 2))
        self._slopes = np.maximum(np.linalg.norm(gradients, axis=1) + 0.1 * curvatures, 1e-12)
        bends, slopes = self._model.bends / units, self._slopes * units
        self._merit = Merit(around.modelled_conditions, origin, bends, slopes)
        self._at_centre = finite(self._merit.scaled(np.zeros(len(origin))))
        self._last: tuple[bytes, Array, Array] = b"", origin, origin

    def solve(self, radius: float) -> Solution:
        frame, size = self._frame, len(self._frame.centre)
        low, high = np.full(size, -radius), np.full(size, radius)
        z, multipliers = self._minimize(np.zeros(size), low, high)
        if abs(multipliers @ (self._at_centre - self._outputs(z)[0])) < _FAINT_GAIN:
            z, multipliers = self._minimize(z, low, high, _MAGNIFICATION)
        if integers := list(frame.subspace.integers):
            # The real parameters make up for the rounding of the integers.
            low[integers] = high[integers] = z[integers] = frame.z(frame.x(z))[integers]
            if len(integers) < size:
                z, multipliers = self._minimize(z, low, high)
        ideal = self._outputs(z)[0]
        meets_limits = bool(ideal[1:].max(initial=0.0) < _MET)
        if meets_limits:
            z = self._inside_limits(z, is_held=low == high)
        z = frame.z(frame.x(z))
        merit = self._judge_of(z, multipliers, meets_limits)
        is_interior = np.abs(z).max() < INTERIOR * radius
        return Solution(
            z,
            merit,
            self._reduction(merit, z),
            -float(ideal[0] * merit.slopes[0]) if is_interior else None,
            np.tensordot(multipliers / self._slopes, self._hessians, 1),
        )

    def _outputs(self, z: Array) -> tuple[Array, Array]:
        """As `Merit.scaled` gives them, with their Jacobian. The solver asks for a z repeatedly."""
        if z.tobytes() != self._last[0]:
            values, jacobian = self._model.predict(z)
            self._last = (
                z.tobytes(),
                self._at_centre + values / self._slopes,
                jacobian / self._slopes[:, None],
            )
        return self._last[1], self._last[2]

    def _minimize(
        self, start: Array, low: Array, high: Array, scale: float = 1.0
    ) -> tuple[Array, Array]:
        """The step, and the outputs' multipliers, of which the cost's is 1."""
        from scipy.optimize import minimize  # slow to import, and only constraints need it

        frame, size, penalty = self._frame, len(start), self._settings.slack_penalty
        # A constraint that is this far inside cannot be reached within the region.
        reach = 3 * float(np.linalg.norm(np.maximum(-low, high)))
        worst = float(self._outputs(start)[0][1:].max(initial=0.0))
        near = 1 + np.flatnonzero(self._at_centre[1:] > max(worst - 2 * reach, 0) - reach)

        # The variables are z, then the slack's change from the worst violation at the start.
        def objective(v: Array) -> tuple[float, Array]:
            values, jacobian = self._outputs(v[:size])
            return scale * (values[0] + penalty * v[size]), scale * np.append(jacobian[0], penalty)

        constraints = [
            {
                "type": "ineq",
                "fun": lambda v: worst + v[size] - self._outputs(v[:size])[0][near],
                "jac": lambda v: _with_column(-self._outputs(v[:size])[1][near], 1.0),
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
            options={"maxiter": _MOST_ITERATIONS, "ftol": 1e-11},
        )
        # SciPy lists the equalities' multipliers first.
        of_near = found.multipliers[np.count_nonzero(frame.is_equality) :][: len(near)]
        multipliers = np.zeros(len(self._slopes))
        multipliers[0], multipliers[near] = 1.0, np.nan_to_num(of_near / scale).clip(0.0, penalty)
        return finite(found.x[:size]).clip(low, high), multipliers

    def _inside_limits(self, z: Array, is_held: Mask) -> Array:
        """Moves the step inside each limit by the model's likely error, so that it is feasible.

        Otherwise steps would land just outside as often as just inside. Opposite limits that leave
        no room for that are met halfway.
        """
        settings, frame = self._settings, self._frame
        values, jacobian = (each[1:] for each in self._outputs(z))
        if not len(values):
            return z
        length, rounding = np.abs(z).max(), 1e-15 / frame.radius
        least, most = settings.margin_least_share * length, settings.margin_most_share * length
        margins = settings.margin_deviations * (self._model.deviations(z) / self._slopes)[1:]
        margins = margins.clip(least, most) + rounding
        norms = np.linalg.norm(jacobian, axis=1) + TINY
        exact_rows, exact_limits = frame.exact_rows(z)
        rows = np.vstack([jacobian / norms[:, None], exact_rows])
        limits = np.concatenate([-(values + margins) / norms, exact_limits])
        room = np.where(is_held, 0.0, np.inf)
        correction = least_distance_step(rows, limits, -room, room)
        longest = 2 * most + 10 * rounding
        return z + correction * min(1.0, longest / (np.abs(correction).max() + TINY))

    def _judge_of(self, z: Array, multipliers: Array, meets_limits: bool) -> Merit:
        """The merit for the step to z, with a penalty under which the step is a descent."""
        settings, before, after = self._settings, self._at_centre, self._outputs(z)[0]
        total = min(float(multipliers[1:].sum()), settings.slack_penalty)
        if meets_limits:
            length, gain = np.abs(z).max() + TINY, float(multipliers @ (before - after))
            penalty = settings.smooth_penalty_share * max(total, settings.least_penalty) / length
            if gain > 0 and np.count_nonzero(multipliers[1:]) < len(z):
                penalty = min(penalty, settings.smooth_penalty_gain * gain / (length**2 + TINY))
            targets = np.where(multipliers > 0, after, np.maximum(after, 0.0))
            lagrangian = Lagrangian(multipliers[1:], targets[1:])
            merit = replace(self._merit, penalty=penalty, lagrangian=lagrangian)
            if self._reduction(merit, z) > 0:
                return merit
        penalty = max(settings.penalty_factor * total, settings.least_penalty)
        repaired = float(before[1:].max(initial=0.0) - after[1:].max(initial=0.0))
        if repaired > 0:  # as in Powell's COBYLA
            penalty = max(penalty, min(2 * after[0] / repaired, 1e3 * settings.slack_penalty))
        return replace(self._merit, penalty=penalty)

    def _reduction(self, merit: Merit, z: Array) -> float:
        return merit.of_scaled(self._at_centre) - merit.of_scaled(self._outputs(z)[0])


def _likely_poles(archive: Archive, around: Neighbourhood) -> Array:
    """For the cost and each residual, (2, 1 + c): its value where the output itself is 0.

    A limit of 0 may hide a ratio, as in `ratio - 1 <= 0` or `1 - ratio <= 0`, so both are tried.
    """
    offsets = np.array([0.0, *(archive.conditions[i].offset for i in around.modelled_conditions)])
    is_bare = np.append(False, offsets[1:] == 0)
    return np.array([offsets - is_bare, offsets + is_bare])


def _lagrangian_weights(
    archive: Archive, around: Neighbourhood, last: Merit | None, rank: int
) -> Array:
    """Of the cost and each residual, (1 + c,), by the last step's multipliers.

    They are 0 at a vertex, where the constraints alone fix the step.
    """
    count = len(archive.conditions)
    prices = (last.prices(count) if last else np.zeros(count))[around.modelled_conditions]
    return np.append(1.0, prices) if np.count_nonzero(prices) < rank else np.zeros(1 + len(prices))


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
