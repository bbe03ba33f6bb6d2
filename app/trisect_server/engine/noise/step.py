"""The step to the models' optimum, and how steeply things rise around it."""

from typing import Any, NamedTuple

import numpy as np

from trisect_server.engine.models.failure_boundary import failure_boundary
from trisect_server.engine.noise.region import Region
from trisect_server.engine.noise.regression import Regression
from trisect_server.engine.numerics import TINY, Array, finite
from trisect_server.engine.space.space import Space

# The price of breaking a modelled constraint, where the cost and the constraints have a slope of 1.
_PENALTY = 30.0
_MOST_ITERATIONS = 25
# Against a limit, the region may rise by this many times as much as along it.
_AGAINST_LIMITS = 2.0


class Faces(NamedTuple):
    """`rows`·u ≤ `limits`. The rows (r, k) have length 1."""

    rows: Array
    limits: Array


class Step(NamedTuple):
    u: Array
    # These two are for `Region.reshape`.
    steepness: Array
    miss: float


def faces_of(space: Space, region: Region, working: Array, failed: Array) -> Faces:
    """The box, the known constraints to first order, and any edge beyond which trials fail.

    `working` and `failed` are the nearest points of each kind, as u.
    """
    centre = region.centre[region.axes]
    rows, limits = [region.shape, -region.shape], [1 - centre, centre]
    if space.known:
        point = space.point(region.centre.tolist())
        values = np.nan_to_num(space.known.differences(point))
        slopes = space.known.slopes(point).take([space.free[axis] for axis in region.axes], axis=1)
        both = space.known.is_equality
        rows += [slopes @ region.shape, -slopes[both] @ region.shape]
        limits += [np.maximum(-values, 0.0), np.maximum(values[both], 0.0)]
    has_failed = np.arange(len(working) + len(failed)) >= len(working)
    if edge := failure_boundary(np.vstack([working, failed]), has_failed):
        rows.append(edge.normal[None])
        limits.append(np.array([edge.offset / 2]))
    lengths = np.linalg.norm(np.vstack(rows), axis=1)
    distances = np.concatenate(limits) / (lengths + TINY)
    in_reach = (lengths > 0) & (distances < 2 * region.settings.longest_step)
    return Faces(np.vstack(rows)[in_reach] / lengths[in_reach, None], distances[in_reach])


def best_step(
    region: Region, cost: Regression, limits: list[Regression], margins: Array, faces: Faces
) -> Step:
    """Each of the `limits` is to stay below 0 by its margin, or else come as near as it can."""
    settings, size = region.settings, len(region.axes)
    u, prices, pressures = _optimum(region, cost, limits, margins, faces)

    # From here on it is about the Lagrangian, which is what varies along the limits.
    models, weights = [cost, *limits], np.append(1.0, prices)
    noise = float(np.linalg.norm(weights * [model.noise for model in models]))
    misfit = float(np.linalg.norm(weights * [model.misfit for model in models]))
    gain = weights @ [model.at(0 * u)[0] - model.at(u)[0] for model in models]
    rise = max(region.rise * noise, settings.rise_of_gain * gain) + TINY
    curvature = sum(
        weight * model.curvature() for weight, model in zip(weights, models, strict=True)
    )
    slopes = [price * model.at(u)[1] for price, model in zip(prices, limits, strict=True)]
    against = np.vstack([*slopes, pressures[:, None] * faces.rows]) / (_AGAINST_LIMITS * rise)
    steepness = (curvature / 2 + settings.misfit * misfit * np.eye(size)) / rise
    miss = float(np.linalg.norm(weights * [model.miss for model in models]))
    return Step(u, steepness + against.T @ against, miss / (noise + TINY))


def _optimum(
    region: Region,
    cost: Regression,
    limits: list[Regression],
    margins: Array,
    faces: Faces,
) -> tuple[Array, Array, Array]:
    """Its place, and the multipliers of the limits and of the faces, in units of the cost."""
    from scipy.optimize import minimize  # slow to import, and a plain session never needs it

    settings, origin = region.settings, np.zeros(len(region.axes))
    start, slope = cost.at(origin)
    scale = float(np.linalg.norm(slope)) + cost.noise + TINY
    scales = np.array([np.linalg.norm(each.at(origin)[1]) + each.noise + TINY for each in limits])
    damping = settings.damping * cost.noise / scale

    # The variables are u, then a slack that all the limits share.
    def objective(v: Array) -> tuple[float, Array]:
        u, (value, gradient) = v[:-1], cost.at(v[:-1])
        merit = (value - start) / scale + damping * u @ u + _PENALTY * v[-1]
        return merit, np.append(gradient / scale + 2 * damping * u, _PENALTY)

    def room(v: Array) -> Array:
        u, values = v[:-1], np.array([each.at(v[:-1])[0] for each in limits])
        inside = [faces.limits - faces.rows @ u, [settings.longest_step**2 - u @ u]]
        return np.concatenate([v[-1] - (values + margins) / scales, *inside])

    def room_slopes(v: Array) -> Array:
        slopes = [each.at(v[:-1])[1] / by for each, by in zip(limits, scales, strict=True)]
        rows = -np.vstack([*slopes, faces.rows, 2 * v[:-1]])
        return np.column_stack([rows, np.arange(len(rows)) < len(limits)])

    slack = -room(np.append(origin, 0.0))[: len(limits)].min(initial=0.0)
    bounds: list[Any] = [(None, None)] * len(origin) + [(0.0, None)]
    found = minimize(
        objective,
        np.append(origin, slack),
        jac=True,
        method="SLSQP",
        bounds=bounds,
        constraints={"type": "ineq", "fun": room, "jac": room_slopes},
        options={"maxiter": _MOST_ITERATIONS, "ftol": 1e-5},
    )
    u = finite(found.x[:-1])
    u /= max(float(np.linalg.norm(u)) / settings.longest_step, 1.0)
    multipliers = scale * np.nan_to_num(found.multipliers).clip(0.0, _PENALTY)
    return u, multipliers[: len(limits)] / scales, multipliers[len(limits) : -1]
