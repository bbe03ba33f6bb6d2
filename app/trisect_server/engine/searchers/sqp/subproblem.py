"""One iteration's models, and the step that is best on them."""

from typing import NamedTuple

import numpy as np

from trisect_server.engine.history.archive import Archive
from trisect_server.engine.models.failure_boundary import Plane
from trisect_server.engine.models.least_distance import least_distance_step
from trisect_server.engine.models.output_model import OutputModel
from trisect_server.engine.models.quadratic import fit_size
from trisect_server.engine.numerics import TINY, Array, finite
from trisect_server.engine.searchers.sqp.frame import Frame
from trisect_server.engine.searchers.sqp.merit import Merit
from trisect_server.engine.searchers.sqp.neighbourhood import Neighbourhood
from trisect_server.engine.searchers.sqp.settings import SqpSettings

_MOST_ITERATIONS = 40


class Solution(NamedTuple):
    z: Array
    merit: Merit
    # Of the merit, and of the cost in its own units.
    predicted_reduction: float
    predicted_cost_reduction: float


class Subproblem:
    """Minimizes the modelled cost subject to the modelled constraints, within the trust region.

    One slack variable relaxes all modelled constraints, so that far from the feasible region the
    step reduces the worst violation. This is the S∞QP method of Fletcher and of Yuan (1995), on
    models that need not be quadratic. Each output is divided by its slope, so units do not matter.
    """

    def __init__(
        self, settings: SqpSettings, archive: Archive, frame: Frame, around: Neighbourhood
    ) -> None:
        self._settings, self._frame, self._boundary = settings, frame, around.boundary()
        size, conditions = len(frame.centre), around.modelled_conditions
        count = fit_size(size, settings.points_per_term) + settings.extra_points
        z, outputs = around.training_set(count)
        origin = around.centre_outputs
        differences = outputs - origin
        units = np.abs(differences).max(axis=0)
        units[units == 0] = 1.0
        # A warp must be defined at each limit. A pole is likely where the output itself is 0, and
        # where a ratio that was written as `ratio - 1 <= 0` or `1 - ratio <= 0` is.
        limits = np.append(0.0, -origin[1:])
        offsets = np.array([0.0, *(archive.conditions[index].offset for index in conditions)])
        is_bare = np.append(False, offsets[1:] == 0)
        poles = np.array([offsets - is_bare, offsets + is_bare]) - origin
        self._model = OutputModel(
            settings,
            z,
            differences / units,
            frame.input_warps(),
            (limits / units)[None],
            poles / units,
            frame.tangents.shape[1],
        )
        gradients = self._model.predict(np.zeros(size))[1] @ frame.tangents
        curvatures = np.linalg.norm(self._model.hessians(), axis=(1, 2))
        self._slopes = np.linalg.norm(gradients, axis=1) + 0.1 * curvatures
        self._slopes = np.maximum(self._slopes, 1e-12)
        self._merit = Merit(conditions, origin, self._model.bends / units, self._slopes * units)
        self._at_centre = finite(self._merit.scaled(np.zeros(len(origin))))
        self._last: tuple[bytes, Array, Array] = b"", origin, origin

    def solve(self, radius: float) -> Solution:
        frame = self._frame
        low, high = np.maximum(frame.low, -radius), np.minimum(frame.high, radius)
        z, multipliers = self._minimize(np.zeros(len(low)), low, high)
        if integers := list(frame.subspace.integers):
            # The real parameters make up for the rounding of the integers.
            low[integers] = high[integers] = z[integers] = frame.z(frame.x(z))[integers]
            if len(integers) < len(z):
                z, multipliers = self._minimize(z, low, high)
        ideal = self._outputs(z)[0]
        z = frame.z(frame.x(self._inside_limits(z, low, high)))
        return self._solution(z, ideal, multipliers)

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

    def _minimize(self, start: Array, low: Array, high: Array) -> tuple[Array, float]:
        """The step, and the sum of the modelled constraints' multipliers."""
        from scipy.optimize import minimize  # slow to import, and only constraints need it

        frame, size, penalty = self._frame, len(start), self._settings.slack_penalty
        # A constraint that is this far inside cannot be reached within the region.
        reach = 3 * float(np.linalg.norm(np.maximum(-low, high)))
        worst = float(self._outputs(start)[0][1:].max(initial=0.0))
        near = 1 + np.flatnonzero(self._at_centre[1:] > max(worst - 2 * reach, 0) - reach)

        # The variables are z, then the slack's change from the worst violation at the start.
        def objective(v: Array) -> tuple[float, Array]:
            values, jacobian = self._outputs(v[:size])
            return values[0] + penalty * v[size], np.append(jacobian[0], penalty)

        constraints = [
            {
                "type": "ineq",
                "fun": lambda v: worst + v[size] - self._outputs(v[:size])[0][near],
                "jac": lambda v: _with_column(-self._outputs(v[:size])[1][near], 1.0),
            },
            *_exact_constraints(frame, self._boundary),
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
        first = np.count_nonzero(frame.is_equality)
        multipliers = float(np.nansum(found.multipliers[first : first + len(near)]))
        return finite(found.x[:size]).clip(low, high), min(max(multipliers, 0.0), penalty)

    def _inside_limits(self, z: Array, low: Array, high: Array) -> Array:
        """Moves the step inside each limit by the model's likely error, so that it is feasible.

        Otherwise steps would land just outside as often as just inside. Opposite limits that leave
        no room for that are met halfway.
        """
        settings, frame = self._settings, self._frame
        values, jacobian = (each[1:] for each in self._outputs(z))
        if not len(values) or values.max() > 1e-3:
            return z
        margins = settings.margin_deviations * (self._model.deviations(z) / self._slopes)[1:]
        margins = np.minimum(margins, settings.margin_most_share * np.abs(z).max())
        margins += 1e-15 / frame.radius
        norms = np.linalg.norm(jacobian, axis=1) + TINY
        known_rows, known_limits = frame.known_rows(z)
        rows = np.vstack([jacobian / norms[:, None], known_rows])
        limits = np.concatenate([-(values + margins) / norms, known_limits])
        is_held = low == high
        low, high = np.where(is_held, low, frame.low), np.where(is_held, high, frame.high)
        correction = least_distance_step(rows, limits, low - z, high - z)
        length, longest = (
            np.abs(correction).max(),
            2 * settings.margin_most_share * np.abs(z).max() + 1e-14 / frame.radius,
        )
        return z + correction * min(1.0, longest / (length + TINY))

    def _solution(self, z: Array, ideal: Array, multipliers: float) -> Solution:
        settings, merit = self._settings, self._merit
        before, after = self._at_centre, self._outputs(z)[0]
        penalty = max(settings.penalty_factor * multipliers, settings.least_penalty)
        repaired = float(before[1:].max(initial=0.0) - after[1:].max(initial=0.0))
        if repaired > 0:
            # The penalty must make the step a descent direction, as in Powell's COBYLA.
            penalty = max(penalty, min(2 * after[0] / repaired, 1e3 * settings.slack_penalty))
        judge = Merit(merit.conditions, merit.origin, merit.bends, merit.slopes, penalty)
        reduction = judge.of_scaled(before) - judge.of_scaled(after)
        return Solution(z, judge, reduction, -float(ideal[0] * merit.slopes[0]))


def _exact_constraints(frame: Frame, boundary: Plane | None) -> list[dict[str, object]]:
    """The known constraints and the failure boundary, in SciPy's form. They have no slack."""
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
    if boundary:
        constraints.append(
            {
                "type": "ineq",
                "fun": lambda v: boundary.offset - boundary.normal @ v[:-1],
                "jac": lambda _: np.append(-boundary.normal, 0.0),
            }
        )
    return constraints


def _with_column(matrix: Array, entry: float) -> Array:
    return np.hstack([matrix, np.full((len(matrix), 1), entry)])
