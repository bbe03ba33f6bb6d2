"""A session's settings and stop rules: as the user gives them, and against the stored ones."""

import math
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from trisect._errors import invalid
from trisect._http.encoding import as_sent
from trisect._problem.choices import KINDS_KEY, without_numpy
from trisect._records import SessionInfo
from trisect._values import given

Noise = bool | float | Mapping[str, float]

BUDGETS = ("max_evaluations", "max_seconds")
STOP_RULES = ("max_evaluations", "target", "gap", "max_seconds", "patience", "tolerance")
SINGLE_SETTINGS = ("lease_seconds", "max_attempts", "max_consecutive_failures")
_SMOOTHNESS_DEFAULTS = {"alpha": 1.0, "p": 2.0}
# Where `trisect run` records a session's inputs in its metadata. A run that joins must still find
# the first run's record there, to compare its own with.
_RUN_RECORD = "trisect_run"


def spelt_out(value: Any, main_field: str) -> dict[str, Any]:
    """An option given as its main field alone, such as `algorithm="logo"`, as the API's object."""
    return dict(value) if isinstance(value, Mapping) else given(**{main_field: value})


def read_noise(noise: Any) -> bool | dict[str, Any] | None:
    """The API's `noise`. A number is the standard deviation."""
    noise = without_numpy(noise)
    if noise is None or isinstance(noise, bool):
        return noise
    if not isinstance(noise, Mapping | Real | Decimal):
        message = f"Give True, or the objective's standard deviation, not {noise!r:.100}."
        raise invalid("noise", message)
    return spelt_out(noise, "sd")


def with_finite_numbers(settings: Mapping[str, Any], within: str = "") -> dict[str, Any]:
    """Refuses NaN and infinity here, since the server would see them as text and blame that."""
    checked = {}
    for name, value in settings.items():
        if isinstance(value, Mapping) and name != "metadata":
            value = with_finite_numbers(value, f"{within}{name}.")
        elif isinstance(value, Real | Decimal) and not isinstance(value, Integral):
            value = float(value)
        if isinstance(value, float) and not math.isfinite(value):
            advice = " For no limit, leave it out." if within == "stop." else ""
            raise invalid(f"{within}{name}", f"It must be a finite number, not {value}.{advice}")
        checked[name] = value
    return checked


def changes(wanted: Mapping[str, Any], stored: SessionInfo) -> dict[str, Any]:
    """The patch that gives a stored session the settings in `wanted`, and leaves the others."""
    patch: dict[str, Any] = {
        name: wanted[name]
        for name in SINGLE_SETTINGS
        if name in wanted and wanted[name] != stored[name]
    }
    for table in ("stop", "metadata"):
        fields = as_sent(wanted.get(table) or {})
        fields.pop(_RUN_RECORD, None)
        fields.pop(KINDS_KEY, None)
        if new := {key: value for key, value in fields.items() if value != stored[table].get(key)}:
            patch[table] = new
    # The three constants are one claim about the objective, so old and new ones are never mixed.
    if smoothness := spelt_out(wanted.get("smoothness"), "b"):
        smoothness = _SMOOTHNESS_DEFAULTS | smoothness
        if smoothness != stored.smoothness:
            patch["smoothness"] = smoothness
    return patch


def higher_budgets(patch: Mapping[str, Any], stored: SessionInfo) -> dict[str, Any]:
    """The part of a patch that only raises a budget, which harms no other worker."""
    wanted, limits = given(**patch.get("stop", {})), given(**stored.stop)
    higher = {
        rule: wanted[rule]
        for rule in BUDGETS
        if rule in wanted and rule in limits and wanted[rule] > limits[rule]
    }
    return {"stop": higher} if higher else {}


def describe_stored(patch: Mapping[str, Any], stored: SessionInfo) -> str:
    """The stored values that a patch would replace, as in `target=0.1, max_attempts=3`."""
    budgets_last = sorted(patch.get("stop", ()), key=BUDGETS.__contains__)
    rules = [f"{rule}={stored.stop.get(rule)}" for rule in budgets_last]
    others = [f"{name}={stored[name]}" for name in patch if name not in ("stop", "metadata")]
    return ", ".join([*rules, *others, *(["metadata"] if "metadata" in patch else [])])
