"""With noise, one result is one draw. What is recommended is therefore given by its means."""

import math
from collections.abc import Mapping
from typing import Any


def with_means(
    trial: Mapping[str, Any], estimate: Mapping[str, Any] | None, *, is_feasible: bool
) -> dict[str, Any]:
    """A recommended trial, with the `estimate` at its point in place of its own result."""
    if estimate is None:
        return dict(trial)
    outputs = estimate["outputs"]
    errors = {name: each["standard_error"] for name, each in outputs.items()}
    errors["value"] = estimate["standard_error"]
    return {
        **trial,
        "value": estimate["mean"],
        "outputs": {name: each["mean"] for name, each in outputs.items()},
        "standard_errors": {name: error for name, error in errors.items() if error is not None},
        "feasible": is_feasible,
        "violated": estimate["violated"],
        "estimate": estimate,
    }


def plus_minus(mean: float, standard_error: float | None) -> str:
    """As in `4.213 ± 0.031`: the mean is rounded where the error's two digits end."""
    if not standard_error:
        return f"{mean:.8g} ± {'?' if standard_error is None else 0}"
    last = math.floor(math.log10(standard_error)) - 1
    first = math.floor(math.log10(max(abs(mean), standard_error)))
    if last > -8 and first < 9:
        decimals = max(-last, 0)
        return f"{round(mean, -last):z.{decimals}f} ± {round(standard_error, -last):.{decimals}f}"
    return f"{mean:.{min(first - last, 16)}e} ± {standard_error:.1e}"


def shown_value(trial: Mapping[str, Any], format: str = "") -> str:
    """`format` is for a value that is exact."""
    if estimate := trial.get("estimate"):
        return plus_minus(estimate["mean"], estimate["standard_error"])
    return f"{trial['value']:{format}}"


def shortfall(closest: Mapping[str, Any]) -> str:
    """Why the closest trial is not feasible, as the rest of a sentence about it."""
    estimate = closest.get("estimate")
    if violated := closest["violated"]:
        return f"breaks {'; '.join(violated):.500}{' on average' if estimate else ''}"
    confidence = estimate and estimate["confidence"]
    how_sure = f"only {math.floor(100 * confidence)}%" if confidence else "no"
    return f"meets the constraints on average, but with {how_sure} confidence"
