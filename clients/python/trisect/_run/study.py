"""What to run and on which problem: a TOML file, with the flags laid over it."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from trisect._problem.settings import STOP_RULES
from trisect._run import declarations, parameters
from trisect._run import study_values as values
from trisect._run.conditions import set_conditions
from trisect._run.declarations import ERROR_PREFIX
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
_PROBLEM = (
    "parameters",
    "objective",
    "objectives",
    "constraints",
    "noise",
    "outputs",
    "standard_errors",
)
# These add to the parameters and the objectives, so they are read last.
_ADDITIONS = ("when", "references")
_ATTRIBUTES = {"from": "from_session"}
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
                self.session[key] = self.session.get(key, {}) | values.plain_fields(
                    values.read_table(key, table)
                )
            elif key == "max_consecutive_failures":
                self.session[key] = values.plain_word(value) or None  # TOML has no null
            elif key in _SESSION_VALUES:
                self.session[key] = value if key == "name" else values.plain_word(value)
            elif key in _PROBLEM:
                self._update_problem(key, value, settings)
            elif key not in _ADDITIONS:
                raise WrongCommand(f"There is no setting {key!r}.{suggestion(key, _SETTINGS)}")
        set_references(self.session, settings.get("references", {}))
        set_conditions(
            self.session.get("parameters", []), values.read_texts("when", settings.get("when", []))
        )

    def _update_problem(self, key: str, value: Any, settings: Mapping[str, Any]) -> None:
        if key == "parameters":
            self._update_parameters(value)
        elif key == "constraints":
            # A flag adds to the file's constraints, so that none is dropped by accident.
            texts = [*self.session.get(key, []), *values.read_texts(key, value)]
            self.session |= {key: list(dict.fromkeys(texts))} if texts else {}
        elif key == "outputs":
            self.outputs |= _outputs(value)
        elif key == "standard_errors":
            self.outputs |= {ERROR_PREFIX + name: it for name, it in _outputs(value).items()}
        elif key == "noise":
            self._update_noise(value)
        else:
            self._update_objective(value, settings)

    def _update_objective(self, given: Any, settings: Mapping[str, Any]) -> None:
        if settings.keys() >= {"objective", "objectives"}:
            raise WrongCommand("Give objective or objectives, not both.")
        self.session["objectives"] = read_objectives(given)
        have_own = all("direction" in each for each in self.session["objectives"])
        if have_own and "direction" not in settings:
            self.session.pop("direction", None)  # the flag's direction beats the file's

    def _update_noise(self, given: Any) -> None:
        if given is True:
            self.session.setdefault("noise", True)  # the flag keeps the file's `sd`
        elif isinstance(given, dict):
            self.session["noise"] = values.plain_fields(given)
        elif type(sd := values.unquoted(given)) in (int, float):
            self.session["noise"] = {"sd": sd}
        elif given is not False:
            raise WrongCommand(f"noise must be true, false or {{ sd = 0.3 }}, not {given!r}.")

    def _update_parameters(self, given: Any) -> None:
        if isinstance(given, list):
            forms = [
                values.plain_fields(values.read_table("parameters", form), keep="name")
                for form in given
            ]
            pairs = [(values.read_text("name", form.pop("name", None)), form) for form in forms]
        else:
            table = values.read_table("parameters", given)
            pairs = [
                (name, values.plain_fields(f) if isinstance(f, dict) else f)
                for name, f in table.items()
            ]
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
        study.update(values.plain_keys(settings))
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
    pairs = list(map(declarations.from_flag, values.read_texts("outputs", given)))
    if repeated := [name for name, times in Counter(n for n, _ in pairs).items() if times > 1]:
        raise WrongCommand(f"The output {repeated[0]!r} is given twice.")
    return dict(pairs)


def _misplaced(name: str, advice: str = "") -> WrongCommand:
    return WrongCommand(f"Move {name!r} above the first [table]: it is a setting.{advice}")


_READERS: dict[str, Callable[[str, Any], Any]] = {
    "command": values.read_command,
    "templates": values.read_texts,
    "copy": values.read_texts,
    "link": values.read_texts,
    "env": values.read_variables,
    "stdin": values.read_text,
    "keep": values.read_text,
    "start": values.read_points,
    "pattern": values.read_text,
    "fail_pattern": values.read_texts,
    "result_file": values.read_text,
    "progress_pattern": values.read_text,
    "dakota": values.read_switch,
    "parameters_file": values.read_text,
    "parameters_format": values.read_dakota_format,
    "responses": values.read_texts,
    "from": values.read_text,
    "from_session": values.read_text,
    "from_params": values.read_points,
    "retry_failed": values.read_switch,
    "import_file": values.read_text,
    "import_columns": values.read_texts,
    "import_sheet": values.read_text,
    "skip_out_of_bounds": values.read_switch,
    "timeout": values.read_seconds,
    "workers": values.read_count,
    "server": values.read_text,
    "database": values.read_text,
}
_SETTINGS = (*_READERS, *STOP_RULES, *_SESSION_TABLES, *_SESSION_VALUES, *_PROBLEM, *_ADDITIONS)
