"""What to run and on which problem: a TOML file, with the flags laid over it."""

import os
import re
import shlex
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from trisect._problem.settings import STOP_RULES
from trisect._run import declarations, parameters
from trisect._run.conditions import set_conditions
from trisect._run.errors import WrongCommand, suggestion
from trisect._run.goal import read_objectives, set_references
from trisect._run.study_file import read_settings

_SESSION_TABLES = ("algorithm", "rollout", "embedding", "smoothness", "stop")
_SESSION_VALUES = (
    "name",
    "direction",
    "lease_seconds",
    "max_attempts",
    "max_consecutive_failures",
    "metadata",
)
_PROBLEM = ("parameters", "objective", "objectives", "constraints", "outputs")
# These add to the parameters and the objectives, so they are read last.
_ADDITIONS = ("when", "references")
_ATTRIBUTES = {"from": "from_session"}
_DAKOTA_FORMATS = ("standard", "aprepro", "json")
_MOST_PARAMETERS = 5000  # as the server has it


@dataclass
class Study:
    """Paths are relative to `home`, the study file's folder."""

    home: Path
    session: dict[str, Any] = field(default_factory=dict)  # as POST /v1/sessions takes it
    command: list[str] = field(default_factory=list)
    templates: list[str] = field(default_factory=list)
    copy: list[str] = field(default_factory=list)
    link: list[str] = field(default_factory=list)
    env: dict[str, str] = field(default_factory=dict)
    stdin: str | None = None
    keep: str | None = None
    start: list[Any] = field(default_factory=list)  # tables, or texts such as `x=1,y=2`
    outputs: dict[str, declarations.Declaration] = field(default_factory=dict)
    pattern: str | None = None
    fail_pattern: list[str] = field(default_factory=list)
    result_file: str | None = None
    progress_pattern: str | None = None
    dakota: bool = False
    parameters_file: str | None = None
    parameters_format: str | None = None
    responses: list[str] = field(default_factory=list)
    from_session: str | None = None
    from_params: list[Any] = field(default_factory=list)  # as `start` has them
    retry_failed: bool = False
    import_file: str | None = None
    import_columns: list[str] = field(default_factory=list)
    import_sheet: str | None = None
    skip_out_of_bounds: bool = False
    timeout: float | None = None
    workers: int = 1
    server: str | None = None
    database: str | None = None
    # These are no settings. They tell Trisect's own files from the program's inputs.
    file: Path | None = None
    own_databases: list[Path] = field(default_factory=list)

    def update(self, settings: Mapping[str, Any]) -> None:
        """Takes settings by the study file's names. The server checks those of the session."""
        for key, value in settings.items():
            if key in _READERS:
                read = _READERS[key](key, value)
                setattr(self, _ATTRIBUTES.get(key, key), self.env | read if key == "env" else read)
            elif key in STOP_RULES:
                self.update({"stop": {key: value}})
            elif key in _SESSION_TABLES:
                table = {"name": value} if key == "algorithm" and isinstance(value, str) else value
                self.session[key] = self.session.get(key, {}) | _fields(_table(key, table))
            elif key == "max_consecutive_failures":
                self.session[key] = _word(value) or None  # TOML has no null
            elif key in _SESSION_VALUES:
                self.session[key] = value if key == "name" else _word(value)
            elif key == "parameters":
                self._update_parameters(value)
            elif key in ("objective", "objectives"):
                self._update_objective(value, settings)
            elif key == "constraints":
                # A flag adds to the file's constraints, so that none is dropped by accident.
                texts = [*self.session.get(key, []), *_texts(key, value)]
                self.session |= {key: list(dict.fromkeys(texts))} if texts else {}
            elif key == "outputs":
                self.outputs |= _outputs(value)
            elif key not in _ADDITIONS:
                raise WrongCommand(f"There is no setting {key!r}.{suggestion(key, _SETTINGS)}")
        set_references(self.session, settings.get("references", {}))
        set_conditions(self.session.get("parameters", []), _texts("when", settings.get("when", [])))

    def _update_objective(self, given: Any, settings: Mapping[str, Any]) -> None:
        if settings.keys() >= {"objective", "objectives"}:
            raise WrongCommand("Give objective or objectives, not both.")
        self.session["objectives"] = read_objectives(given)
        have_own = all("direction" in each for each in self.session["objectives"])
        if have_own and "direction" not in settings:
            self.session.pop("direction", None)  # the flag's direction beats the file's

    def _update_parameters(self, given: Any) -> None:
        if isinstance(given, list):
            forms = [_fields(_table("parameters", form), keep="name") for form in given]
            pairs = [(_text("name", form.pop("name", None)), form) for form in forms]
        else:
            table = _table("parameters", given)
            pairs = [(name, _fields(f) if isinstance(f, dict) else f) for name, f in table.items()]
        if len(pairs) > _MOST_PARAMETERS:
            limit = f"the limit is {_MOST_PARAMETERS:,}"
            raise WrongCommand(f"There are {len(pairs):,} parameters; {limit}.")
        if repeated := [name for name, times in Counter(n for n, _ in pairs).items() if times > 1]:
            raise WrongCommand(f"The parameter {repeated[0]!r} is given twice.")
        known = {each["name"]: each for each in self.session.get("parameters", [])}
        known |= {name: _parameter(name, form) for name, form in pairs}
        self.session["parameters"] = list(known.values())


def read_study(path: Path) -> Study:
    study = Study(home=path.absolute().parent, file=path.absolute())
    settings = read_settings(path)
    try:
        study.update(_keys(settings))
    except WrongCommand as error:
        raise WrongCommand(f"{path}: {error}") from None
    return study


def _parameter(name: str, form: Any) -> dict[str, Any]:
    # A setting that is written below `[parameters]` belongs to that table.
    is_limit = name == "constraints" and re.search("[<>=]", str(form))
    if is_limit or (name == "objectives" and isinstance(form, dict) and "low" not in form):
        raise _misplaced(name)
    try:
        return parameters.from_study(name, form)
    except WrongCommand:
        if name in _SETTINGS and not isinstance(form, dict):
            raise _misplaced(name) from None
        raise


def _outputs(given: Any) -> dict[str, declarations.Declaration]:
    if isinstance(given, dict):
        for name, form in given.items():
            if name in _SETTINGS and (name == "objectives" or not isinstance(form, dict)):
                raise _misplaced(name, f" If it is an output, write {name} = {{ pattern = … }}.")
        return {name: declarations.from_study(name, form) for name, form in given.items()}
    pairs = list(map(declarations.from_flag, _texts("outputs", given)))
    if repeated := [name for name, times in Counter(n for n, _ in pairs).items() if times > 1]:
        raise WrongCommand(f"The output {repeated[0]!r} is given twice.")
    return dict(pairs)


def _misplaced(name: str, advice: str = "") -> WrongCommand:
    return WrongCommand(f"Move {name!r} above the first [table]: it is a setting.{advice}")


def _keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """`Max-Evaluations` is `max_evaluations`."""
    plain: dict[str, Any] = {}
    for key, value in table.items():
        name = re.sub(r"[\s-]+", "_", key.strip().lower())
        if name in plain:
            raise WrongCommand(f"The setting {name!r} is given twice.")
        plain[name] = value
    return plain


def _fields(table: Mapping[str, Any], keep: str = "") -> dict[str, Any]:
    return {key: value if key == keep else _word(value) for key, value in _keys(table).items()}


def _word(value: Any) -> Any:
    """A keyword or a number, however it was typed."""
    return _unquoted(value.strip().lower()) if isinstance(value, str) else value


def _table(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise WrongCommand(f"{key} must be a table, not {value!r}.")
    return value


def _text(key: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float) or "\0" in str(value):
        raise WrongCommand(f"{key} must be text, not {value!r}.")
    return str(value)


def _texts(key: str, value: Any) -> list[str]:
    return [_text(key, each) for each in (value if isinstance(value, list) else [value])]


def _command(key: str, value: Any) -> list[str]:
    if not isinstance(value, str):
        return _texts(key, value)
    try:
        return shlex.split(_text(key, value.replace("\\", "\\\\") if os.name == "nt" else value))
    except ValueError as error:
        raise WrongCommand(f"Cannot split the command: {error}.") from None


def _variables(key: str, value: Any) -> dict[str, str]:
    if wrong := [name for name in _table(key, value) if not re.fullmatch(r"[^=\0]+", name)]:
        raise WrongCommand(f"{wrong[0]!r} cannot name an environment variable.")
    return {name: _text(name, text) for name, text in value.items()}


def _points(key: str, value: Any) -> list[Any]:
    points = value if isinstance(value, list) else [value]
    if not all(isinstance(point, dict | str) for point in points):
        raise WrongCommand(
            f"{key} must name its values, as in [{{ x = 1, y = 2 }}], not {value!r}."
        )
    return points


def _dakota_format(key: str, value: Any) -> str:
    if (word := _text(key, value).strip().lower()) not in _DAKOTA_FORMATS:
        raise WrongCommand(f"{key} must be one of {', '.join(_DAKOTA_FORMATS)}, not {value!r}.")
    return word


def _switch(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise WrongCommand(f"{key} must be true or false, not {value!r}.")
    return value


def _unquoted(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"\s*[+-]?[0-9]{1,18}(\.[0-9]+)?\s*", value):
        return float(value) if "." in value else int(value)
    return value


def _seconds(key: str, value: Any) -> float:
    value = _unquoted(value)
    if type(value) not in (int, float) or not 0 < value < 1e15:
        raise WrongCommand(f"{key} must be a number of seconds above 0, not {value!r}.")
    return float(value)


def _count(key: str, value: Any) -> int:
    value = _unquoted(value)
    if type(value) is not int or value < 1:
        raise WrongCommand(f"{key} must be a whole number, 1 or more, not {value!r}.")
    return value


_READERS: dict[str, Callable[[str, Any], Any]] = {
    "command": _command,
    "templates": _texts,
    "copy": _texts,
    "link": _texts,
    "env": _variables,
    "stdin": _text,
    "keep": _text,
    "start": _points,
    "pattern": _text,
    "fail_pattern": _texts,
    "result_file": _text,
    "progress_pattern": _text,
    "dakota": _switch,
    "parameters_file": _text,
    "parameters_format": _dakota_format,
    "responses": _texts,
    "from": _text,
    "from_session": _text,
    "from_params": _points,
    "retry_failed": _switch,
    "import_file": _text,
    "import_columns": _texts,
    "import_sheet": _text,
    "skip_out_of_bounds": _switch,
    "timeout": _seconds,
    "workers": _count,
    "server": _text,
    "database": _text,
}
_SETTINGS = (*_READERS, *STOP_RULES, *_SESSION_TABLES, *_SESSION_VALUES, *_PROBLEM, *_ADDITIONS)
