"""What Optuna, Ax, Dakota and Trisect itself call things in the tables that they export."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from trisect._shared.headings import FIXED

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
_OPTUNA_GROUPS = ("params", "value", "values", "user_attrs")
_OPTUNA_OUTPUT = re.compile(
    r"(?:user[_ ]attrs[_ ]|system[_ ]attrs[_ ]constraints:|values?[_ ](?!\d+$))(.+)", re.IGNORECASE
)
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
_NUMBERED_RESULT = re.compile(r"(values|obj_fn|response_fn)_\d+")
# In Ax and Dakota these are a user's metrics, whatever they mean in a table of ours.
_OUR_FIELDS = ("state", "steps", "reason", "metadata")
_OUR_RECORDS = {"value", "origin", "attempt", "evaluation", "created_at"}


def read_state(cell: str) -> str | None:
    """Our word for a trial's state. A word that no tool has is left for the server to refuse."""
    word = cell.strip().lower().removeprefix("trialstate.").removeprefix("trialstatus.")
    return _STATES.get(word, word) or None


def is_no_value(cell: str) -> bool:
    """Whether this is how people, pandas, R or Excel write that a run gave no number."""
    word = cell.strip().lower()
    return word in _NOT_AVAILABLE or word in _FAILURES


def as_flag(cell: str) -> float | None:
    """An output that is true or false counts as 1 or 0."""
    return {"true": 1.0, "false": 0.0}.get(cell.strip().lower())


def is_unnamed_result(heading: str) -> bool:
    """Whether it is what Dakota calls a response that has no descriptor."""
    return _DAKOTA_OBJECTIVE.fullmatch(_as_exported(heading)) is not None


def is_numbered_result(heading: str) -> bool:
    """Whether it is what Optuna or Dakota calls one of several objectives that have no names."""
    return _NUMBERED_RESULT.fullmatch(_as_exported(heading)) is not None


@dataclass(frozen=True)
class Export:
    """A header in our own terms. Columns count from 0."""

    # What each heading stands for. It is empty for a column that only the tool has a use for.
    names: Sequence[str]
    # The same, if the column holds an output. It is empty for one that cannot.
    outputs: Sequence[str]
    # The columns that may hold the result, if none is named `value`.
    results: Sequence[int] = ()
    # The columns that surely hold parameters.
    parameters: Sequence[int] = ()
    read_state: Callable[[str], str | None] = read_state
    # The columns in which an export of ours has its session's outputs.
    kept_outputs: range = range(0)
    is_ours: bool = False

    def unmarked_parameters(self, headings: Sequence[str]) -> Sequence[str]:
        """For each column, which parameter it would hold if one were named like a field."""
        if self.is_ours:
            return ()
        if not self.parameters:
            return headings
        varied = {column: headings[column].strip()[len("params_") :] for column in self.parameters}
        return [varied.get(column, "") for column in range(len(headings))]


def recognize(headings: Sequence[str], parameters: Collection[str]) -> Export:
    """A heading that is the name of one of the session's parameters is no sign of a tool."""
    # Each heading as the tools spell it, or empty for a parameter.
    words = [_as_exported(heading) if heading not in parameters else "" for heading in headings]
    signs = {*words}
    if signs >= _OUR_RECORDS or {*headings} >= {*FIXED}:
        return _from_trisect(headings, {*parameters} - {*FIXED})
    if _is_from_optuna(headings, signs, parameters):
        return _from_optuna(headings, words)
    if "trial_status" in signs and ("arm_name" in signs or "value" not in signs):
        return _from_ax(headings, words)
    if signs & {"%eval_id", "%interface"} or (
        "value" not in signs and any(map(_DAKOTA_OBJECTIVE.fullmatch, signs))
    ):
        return _from_dakota(headings, words, parameters)
    return Export(headings, headings)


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


def _without(headings: Sequence[str], words: Sequence[str], unwanted: Collection[str]) -> list[str]:
    return ["" if word in unwanted else each for each, word in zip(headings, words, strict=True)]


def _from_trisect(headings: Sequence[str], parameters: Collection[str]) -> Export:
    """Its outputs stand between `value` and `steps`, where a plain DataFrame has parameters."""
    words = ["" if heading in parameters else _as_exported(heading) for heading in headings]
    first = words.index("value") + 1
    end = next((at for at in range(first, len(words)) if words[at] in FIXED), len(words))
    is_marked = re.compile(rf"params\.+({'|'.join(FIXED)})", re.IGNORECASE).fullmatch
    has_outputs = not any(each in parameters or is_marked(each) for each in headings[first:end])
    outputs = _without(headings, words, {*FIXED, "feasible", "violated"})
    kept = range(first, end if has_outputs else first)
    return Export(headings, outputs, kept_outputs=kept, is_ours=True)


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
    return Export(names, [*map(_optuna_output, headings)], results, varied)


def _optuna_output(heading: str) -> str:
    """A user attribute, a constraint, one of several objectives, or a column added by hand."""
    if found := _OPTUNA_OUTPUT.fullmatch(heading.strip()):
        return found[1]
    word = _as_exported(heading)
    is_optunas = word.startswith(("params_", "system_attrs"))
    return "" if is_optunas or word in (*_OPTUNA_RECORDS, "value", "state") else heading


def _from_ax(headings: Sequence[str], words: Sequence[str]) -> Export:
    names, results = [], []
    for column, (heading, word) in enumerate(zip(headings, words, strict=True)):
        names.append(_AX_FIELDS.get(word, "" if word in _OUR_FIELDS else heading))
        if word and word not in _AX_FIELDS and word not in _AX_RECORDS:
            results.append(column)
    return Export(names, _without(headings, words, {*_AX_FIELDS, *_AX_RECORDS}), results)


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
    records = {"eval_id", "%eval_id", "interface", "%interface"}
    outputs = _without(headings, words, records)
    return Export(names, outputs, results, read_state=_read_dakota_interface)


def _read_dakota_interface(cell: str) -> str | None:
    """What a surrogate model predicted is not a result."""
    return NO_RESULT if cell.strip().startswith("APPROX_INTERFACE") else None
