"""States the engine's estimate at a point by the user's names, as it is stored and shown."""

import math
from collections import defaultdict

import numpy as np

from trisect._shared.needs import DEFAULT_OBJECTIVE
from trisect_server.engine.records import Estimate, Mean
from trisect_server.schemas import replies
from trisect_server.service.problem.definition import Definition
from trisect_server.service.replies import constraints
from trisect_server.service.transactions.change import Change


def at(change: Change, trial_id: int, stored: replies.Estimate | None) -> replies.Estimate:
    """`stored` is the last estimate at this trial, which may save reading its results again."""
    definition, found = change.definition, change.engine.estimate_of(trial_id)
    assert found
    if stored and (stored["mean"], stored["count"]) == (found.mean, found.count):
        outputs = stored["outputs"]
    else:
        outputs = _means(change.outputs_of(found.trials)) if change.session.output_names else {}
    slacks = []
    if found.residuals:
        point = definition.point(change.trial(trial_id).params)
        slacks = constraints.mean_slacks(definition, point, found.residuals)
    broken = zip(definition.goal.conditions, found.residuals, strict=True)
    texts = definition.problem["constraints"]
    return {
        "mean": found.mean,
        "standard_error": found.standard_error,
        "count": found.count,
        "assured": found.assured,
        "confidence": found.confidence,
        "outputs": outputs | _known_to_engine(definition, found, outputs),
        "slacks": slacks,
        "violated": list({texts[each.constraint]: None for each, by in broken if by.mean > 0}),
    }


def _means(results: list[dict[str, float]]) -> dict[str, replies.Mean]:
    columns = defaultdict(list)
    for outputs in results:
        for name, value in outputs.items():
            columns[name].append(value)
    return {name: _mean(values) for name, values in columns.items()}


def _mean(values: list[float]) -> replies.Mean:
    from scipy.special import ndtr, stdtrit  # only noise needs it

    count = len(values)
    if count == 1:
        return {"mean": values[0], "standard_error": None}
    # In units of a power of two near the largest, so that no sum or square overflows.
    unit = math.ldexp(0.5, math.frexp(max(map(abs, values)))[1])
    scaled = np.array(values) / unit
    # From the first, so that equal values have exactly that mean.
    deviations = scaled - scaled[0]
    # By Student's t, since the noise is known only from these few.
    widening = float(stdtrit(count - 1, ndtr(2))) / 2
    error = float(deviations.std(ddof=1)) * widening / math.sqrt(count) * unit
    mean = float(scaled[0] + deviations.mean()) * unit
    return {"mean": mean, "standard_error": error if math.isfinite(error) else None}


def _known_to_engine(
    definition: Definition, found: Estimate, outputs: dict[str, replies.Mean]
) -> dict[str, replies.Mean]:
    """The objectives and the outputs with a limit, whose noise it learns at other points too."""
    known: dict[str, Mean] = {}
    for condition, residual in zip(definition.goal.conditions, found.residuals, strict=True):
        bounds = condition.bounds_on_name()
        if bounds and not condition.is_known and bounds[0] in outputs:
            known[bounds[0]] = Mean(outputs[bounds[0]]["mean"], residual.standard_error)
    first = Mean(found.mean, found.standard_error)
    known.update(zip(definition.objectives, (first, *found.other_values), strict=True))
    return {
        name: {"mean": each.mean, "standard_error": each.standard_error}
        for name, each in known.items()
        if name != DEFAULT_OBJECTIVE
    }
