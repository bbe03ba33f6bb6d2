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
    "unnamed:_0",  # the index of a DataFrame that has been saved and read again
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
    # Each heading as the tools spell it, or empty for a parameter.
    words = [_as_exported(heading) if heading not in parameters else "" for heading in headings]
    signs = {*words}
    if _is_from_optuna(headings, signs, parameters):
        return _from_optuna(headings, words)
    if "trial_status" in signs and ("arm_name" in signs or "value" not in signs):
        return _from_ax(headings, words)
    if signs & {"%eval_id", "%interface"} or (
        "value" not in signs and any(map(_DAKOTA_OBJECTIVE.fullmatch, signs))
    ):
        return _from_dakota(headings, words, parameters)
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


def _as_exported(heading: str) -> str:
    """The tools write `trial_status`, which somebody may have tidied into `Trial Status`."""
    return heading.strip().lower().replace(" ", "_")


def _is_from_optuna(headings: Sequence[str], signs: set[str], parameters: Collection[str]) -> bool:
    prefixed = {sign.removeprefix("params_") for sign in signs if sign.startswith("params_")}
    if not prefixed or "datetime_start" in signs:
        return bool(prefixed)
    # The prefix alone says little: somebody's own table may have `file` and `params_file`.
    plain = {*map(_as_exported, headings)} - {*_OPTUNA_RECORDS}
    return not (prefixed - plain).isdisjoint(map(_as_exported, parameters))


def _from_optuna(headings: Sequence[str], words: Sequence[str]) -> Export:
    names, results, varied = [], [], []
    for column, (heading, word) in enumerate(zip(headings, words, strict=True)):
        group, _, rest = word.partition("_")
        if group == "params" and rest:
            is_field = rest in ("value", *_OUR_FIELDS)
            names.append("" if is_field else heading.strip()[len("params_") :])
            varied.append(column)
        else:
            names.append("" if _as_exported(heading) in _OPTUNA_RECORDS else heading)
        if group in ("value", "values"):
            results.append(column)
    return Export(names, results, varied)


def _from_ax(headings: Sequence[str], words: Sequence[str]) -> Export:
    names, results = [], []
    for column, (heading, word) in enumerate(zip(headings, words, strict=True)):
        names.append(_AX_FIELDS.get(word, "" if word in _OUR_FIELDS else heading))
        if word and word not in _AX_FIELDS and word not in _AX_RECORDS:
            results.append(column)
    return Export(names, results)


def _from_dakota(
    headings: Sequence[str], words: Sequence[str], parameters: Collection[str]
) -> Export:
    names, results = [], []
    for column, (heading, word) in enumerate(zip(headings, words, strict=True)):
        if column == 0 and heading not in parameters:
            heading, word = heading.strip().removeprefix("%"), word.removeprefix("%")
        if word == "interface":
            names.append("state")
            continue
        names.append("" if word in _OUR_FIELDS else heading)
        if word not in ("", "eval_id"):
            results.append(column)
    if any(word.startswith("least_sq_term") for word in words):
        results = []  # residuals, whose smallest is not the best
    return Export(names, results, read_state=_read_dakota_interface)


def _read_dakota_interface(cell: str) -> str | None:
    """What a surrogate model predicted is not a result."""
    return NO_RESULT if cell.strip().startswith("APPROX_INTERFACE") else None
