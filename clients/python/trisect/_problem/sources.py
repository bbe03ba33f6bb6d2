"""The session whose results a new one starts from, and what became of them."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from trisect._errors import invalid
from trisect._problem.choices import GivenChoices, without_numpy
from trisect._problem.labels import stored_values
from trisect._shared.text import counted


def read_source(from_session: Any, from_params: Any, choices: GivenChoices) -> dict[str, Any]:
    """The API's `from` and `from_params`. A `Session` or a `Result` stands for its name."""
    if from_session is None:
        if from_params:
            raise invalid("from_params", "It needs `from_session`: the session that had them.")
        return {}
    if not isinstance(name := getattr(from_session, "name", from_session), str):
        shown = reprlib.repr(from_session)
        raise invalid("from_session", f"Give the name of a session, not {shown}.")
    if not isinstance(from_params or {}, Mapping):
        shown = reprlib.repr(from_params)
        raise invalid("from_params", f"Give a dict such as {{'depth': 3}}, not {shown}.")
    # A parameter that is gone has no choices here, so its value is labelled by itself.
    params = {
        each: stored_values(each, [without_numpy(value)], None)[0]
        for each, value in choices.stored_point(from_params or {}).items()
    }
    return {"from": name} | ({"from_params": params} if params else {})


def new_names(
    parameters: Iterable[Mapping[str, Any]], earlier: Iterable[Mapping[str, Any]]
) -> list[str]:
    known = {each["name"] for each in earlier}
    return [each["name"] for each in parameters if each["name"] not in known]


def describe_copy(session: Mapping[str, Any]) -> str:
    copied = session["copied"]
    lines = [
        f"Of {counted(copied['total'], 'result')} in session {session['from']}, "
        f"{copied['fit']:,} {'fits' if copied['fit'] == 1 else 'fit'} this problem."
    ]
    lines += [f"  {each['count']:,} left out: {each['reason']}" for each in copied["left_out"]]
    return "\n".join(lines)
