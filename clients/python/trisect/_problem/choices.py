"""Makes sure that a choice reaches the objective as it was given.

The server stores choices as JSON, which has text, finite numbers, true and false. It gets a label
for any other value, and the value itself never leaves the user's processes.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, Self

from trisect._errors import Conflict
from trisect._http.encoding import as_sent
from trisect._problem.descriptions import describe
from trisect._problem.labels import OBJECT, READERS, fits_json, kind_of, stored_values
from trisect._shared.parameters import choice_key

# Where a session's metadata says what kind of value each label stands for.
KINDS_KEY = "trisect_choices"

_JSON_TYPES = (bool, int, float, str)
# NumPy's kinds of boolean, integer, unsigned integer, float and text.
_NUMPY_KINDS = ("b", "i", "u", "f", "U")


def without_numpy(value: Any) -> Any:
    """One of NumPy's scalars as Python's."""
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    return value.item() if kind in _NUMPY_KINDS and getattr(value, "shape", 1) == () else value


class GivenChoices:
    """Translates between the user's choices and the server's.

    `parameters` are as the server takes them. `kinds` has, for each parameter with labels, the
    kind of each choice, or None for one that is stored as it is. `lost` names the parameters with
    a choice of which only the label is known.
    """

    def __init__(self, parameters: Iterable[Mapping[str, Any]] = ()) -> None:
        self._originals: dict[str, dict[tuple[bool, Any], Any]] = {}
        self.kinds: dict[str, list[str | None]] = {}
        self.lost: list[str] = []
        self.parameters = [self._add(dict(parameter)) for parameter in parameters]
        for parameter in self.parameters:
            if isinstance(condition := parameter.get("when"), Mapping):
                parameter["when"] = {it: self._listed(it, condition[it]) for it in condition}

    @classmethod
    def recovered(cls, session: Mapping[str, Any]) -> Self:
        """For a process that was not given the choices: those that their labels spell out."""
        choices, recorded = cls(), _recorded_kinds(session)
        for parameter in session["parameters"]:
            name = parameter["name"]
            pairs = zip(parameter.get("values") or (), recorded.get(name, ()), strict=False)
            for label, kind in pairs:
                if kind is not None and not choices._recover(name, label, kind):
                    choices.lost += [] if name in choices.lost else [name]
        return choices

    def restore(self, params: dict[str, Any]) -> dict[str, Any]:
        """A point from the server, with each choice as the user gave it."""
        return params | {
            name: originals.get(choice_key(params[name]), params[name])
            for name, originals in self._originals.items()
            if name in params
        }

    def stored(self, name: str, value: Any) -> Any:
        """A choice's label. Any other value comes back as it is."""
        originals = self._originals.get(name, {}).items()
        if same := [label for (_, label), original in originals if original is value]:
            return same[0]
        # `==` holds True equal to 1, and on arrays it gives no answer.
        alike = [pair for pair in originals if type(pair[1]) is type(without_numpy(value))]
        for trusts_repr in (True, False) if alike else ():
            text = describe(value, trusts_repr=trusts_repr)
            alike = [pair for pair in alike if describe(pair[1], trusts_repr=trusts_repr) == text]
            if len(alike) == 1:
                return alike[0][0][1]
        return value

    def stored_point(self, params: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self.stored(name, value) for name, value in params.items()}

    def objects(self) -> Iterable[tuple[str, Any, Any]]:
        """The parameter's name, the stored value and the user's, wherever these two differ."""
        for name, originals in self._originals.items():
            yield from ((name, label, value) for (_, label), value in originals.items())

    def check_against(self, session: Mapping[str, Any]) -> None:
        """The server has compared the labels, but None and "None" have the same one."""
        recorded = _recorded_kinds(session)
        for index, parameter in enumerate(self.parameters):
            name, labels = parameter["name"], parameter.get("values") or ()
            kinds = self.kinds.get(name, [None] * len(labels))
            for label, before, now in zip(labels, recorded.get(name, ()), kinds, strict=False):
                # Text may well name an object, as for a worker that looks it up by itself.
                if before != now and {before, now} != {OBJECT, None}:
                    message = (
                        f"In session {session['name']!r}, the choice {label} of {name!r} is of "
                        "another type. Give the same choices, or another name."
                    )
                    errors = [{"field": f"parameters[{index}].values", "message": message}]
                    raise Conflict(message, 409, "problem_differs", errors)

    def _add(self, parameter: dict[str, Any]) -> dict[str, Any]:
        if (values := parameter.get("values")) is None:
            return parameter
        name = parameter["name"]
        stored = as_sent(stored_values(name, values, parameter.pop("labels", None)))
        pairs = list(zip(stored, values, strict=True))
        if originals := {
            choice_key(label): value
            for label, value in pairs
            if type(value) not in _JSON_TYPES or not _is_itself(label, value)
        }:
            self._originals[name] = originals
        kinds = [None if _is_itself(label, it) else kind_of(it, label) for label, it in pairs]
        if any(kinds):
            self.kinds[name] = kinds
        return parameter | {"values": stored}

    def _listed(self, name: str, given: Any) -> list[Any]:
        """The labels of one choice or of several. One may itself be a tuple or a list."""
        one = self.stored(name, given)
        if isinstance(one, set | frozenset):
            return sorted((self.stored(name, each) for each in one), key=repr)
        if isinstance(one, Iterable) and not isinstance(one, str | Mapping):
            return [self.stored(name, each) for each in one]
        return [one]

    def _recover(self, name: str, label: Any, kind: Any) -> bool:
        with suppress(Exception):  # anyone may write a session's metadata
            value = READERS[kind](label)
            self._originals.setdefault(name, {})[choice_key(label)] = value
            return True
        return False


def _is_itself(stored: Any, value: Any) -> bool:
    return fits_json(value) and bool(stored == value)


def _recorded_kinds(session: Mapping[str, Any]) -> dict[str, list[Any]]:
    kinds = session.get("metadata", {}).get(KINDS_KEY)
    pairs = kinds.items() if isinstance(kinds, dict) else ()
    return {name: each for name, each in pairs if isinstance(each, list)}
