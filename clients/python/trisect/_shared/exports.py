"""What Optuna, Ax and Dakota call things in the tables that they export."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

# An import skips a row in this state.
NO_RESULT = "queued"

# A trial that was stopped early holds an intermediate value, which must never count as a result.
_STOPPED_EARLY = ("pruned", "early_stopped", "abandoned")
_UNFINISHED = ("running", "waiting", "candidate", "staged", "dispatched", "stale")
_STATES = {
    "complete": "completed",
    "fail": "failed",
    **dict.fromkeys((*_STOPPED_EARLY, *_UNFINISHED), NO_RESULT),
}
_NOT_AVAILABLE = {"", "-", "--", "–", "—", "na", "n/a", "n.a.", "<na>", "#n/a", "none", "null"}
_FAILURES = {"fail", "failed", "error", "#div/0!", "#num!", "#value!"}

_OPTUNA_RECORDS = ("number", "datetime_start", "datetime_complete", "duration")
_OPTUNA_GROUPS = ("params", "value", "values")
_AX_RECORDS = (
    "trial_index",
    "arm_name",
    "generation_method",
    "generation_node",
    "is_feasible",
    "Unnamed: 0",  # the index of a DataFrame that has been saved and read again
)
_AX_FIELDS = {"trial_status": "state"} | dict.fromkeys(
    ("reason", "fail_reason", "status_reason"), "reason"
)
_DAKOTA_OBJECTIVE = re.compile(r"(obj|response)_fn(_\d+)?")
# In Ax and Dakota these are a user's metrics, whatever they mean in a table of ours.
_OUR_FIELDS = ("state", "steps", "reason", "metadata")


def read_state(cell: str) -> str | None:
    """Our word for a trial's state. A word that no tool has is left for the server to refuse."""
    word = cell.strip().lower().removeprefix("trialstate.").removeprefix("trialstatus.")
    return _STATES.get(word, word) or None


def is_no_value(cell: str) -> bool:
    """Whether this is how people, pandas, R or Excel write that a run gave no number."""
    word = cell.strip().lower()
    return word in _NOT_AVAILABLE or word in _FAILURES


@dataclass(frozen=True)
class Export:
    """A header in our own terms. Columns count from 0."""

    # What each heading stands for. It is empty for a column that only the tool has a use for.
    names: Sequence[str]
    # The columns that may hold the result, if none is named `value`.
    results: Sequence[int] = ()
    # The columns that surely hold parameters.
    parameters: Sequence[int] = ()
    read_state: Callable[[str], str | None] = read_state


def recognize(headings: Sequence[str], parameters: Collection[str]) -> Export:
    """A heading that is the name of one of the session's parameters is no sign of a tool."""
    signs = {heading.strip() for heading in headings if heading not in parameters}
    prefixed = {sign.removeprefix("params_") for sign in signs if sign.startswith("params_")}
    # The prefix alone says little: somebody's own table may have a column `params_file`.
    only_prefixed = prefixed - ({*headings} - {*_OPTUNA_RECORDS})
    if any(name in parameters for name in only_prefixed) or (
        prefixed and "datetime_start" in signs
    ):
        return _from_optuna(headings, parameters)
    if "trial_status" in signs and ("arm_name" in signs or "value" not in signs):
        return _from_ax(headings, parameters)
    if signs & {"%eval_id", "%interface"} or (
        "value" not in signs and any(map(_DAKOTA_OBJECTIVE.fullmatch, signs))
    ):
        return _from_dakota(headings, parameters)
    return Export(headings)


def flatten_optuna(trial: Mapping[str, Any]) -> dict[str, Any]:
    """A trial from `optuna trials`, under the headings that its `--flatten` would give."""
    flat: dict[str, Any] = {}
    for field, content in trial.items():
        if field in _OPTUNA_GROUPS and isinstance(content, Mapping | list):
            parts = content.items() if isinstance(content, Mapping) else enumerate(content)
            flat |= {f"{field}_{name}": part for name, part in parts}
        else:
            flat[field] = content
    return flat


def _from_optuna(headings: Sequence[str], parameters: Collection[str]) -> Export:
    names, results, varied = [], [], []
    for column, heading in enumerate(map(str.strip, headings)):
        group, _, name = heading.partition("_")
        if group == "params" and name and heading not in parameters:
            names.append("" if name.lower() in ("value", *_OUR_FIELDS) else name)
            varied.append(column)
        else:
            names.append("" if heading in _OPTUNA_RECORDS else heading)
        if group in ("value", "values"):
            results.append(column)
    return Export(names, results, varied)


def _from_ax(headings: Sequence[str], parameters: Collection[str]) -> Export:
    names, results = [], []
    for column, heading in enumerate(map(str.strip, headings)):
        if heading in _AX_FIELDS and heading not in parameters:
            names.append(_AX_FIELDS[heading])
            continue
        names.append("" if heading in _OUR_FIELDS else heading)
        if heading and heading not in _AX_RECORDS:
            results.append(column)
    return Export(names, results)


def _from_dakota(headings: Sequence[str], parameters: Collection[str]) -> Export:
    names, results = [], []
    for column, heading in enumerate(map(str.strip, headings)):
        name = heading if column or heading in parameters else heading.removeprefix("%")
        if name == "interface" and name not in parameters:
            names.append("state")
            continue
        names.append("" if name in _OUR_FIELDS else name)
        if name and name != "eval_id":
            results.append(column)
    if any(names[column].startswith("least_sq_term") for column in results):
        results = []  # residuals, whose smallest is not the best
    return Export(names, results, read_state=_read_dakota_interface)


def _read_dakota_interface(cell: str) -> str | None:
    """What a surrogate model predicted is not a result."""
    return NO_RESULT if cell.strip().startswith("APPROX_INTERFACE") else None
