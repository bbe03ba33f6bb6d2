"""The flags of `trisect run`."""

import os
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from trisect._cli.common import DEFAULT_DATABASE, Database, Json, Server, flag, plain_errors
from trisect._run import parameters
from trisect._run.errors import WrongCommand
from trisect._run.study import Study, read_study

# Flags that fill one field of a table in the study. The others have the study's own names.
_FIELDS = {
    "algorithm": [("algorithm", "name")],
    "w": [("algorithm", "w")],
    "depth_limit": [("algorithm", "depth_limit")],
    "seed": [("algorithm", "seed"), ("embedding", "seed")],
    "noise_sd": [("noise", "sd")],
    "embedding": [("embedding", "dimensions")],
    "embedding_kind": [("embedding", "kind")],
    "smoothness": [("smoothness", "b")],
    "alpha": [("smoothness", "alpha")],
    "norm": [("smoothness", "p")],
    "step_bound": [("rollout", "step_bound")],
    "margin": [("rollout", "margin")],
    "discount": [("rollout", "discount")],
    "horizon": [("rollout", "horizon")],
}
# Typer splits the variable of a repeatable flag at its spaces, but these hold one phrase.
_PHRASES = {
    "fail_pattern": "TRISECT_FAIL_PATTERN",
    "import_columns": "TRISECT_IMPORT_COLUMN",
    "objectives": "TRISECT_OBJECTIVE",
    "references": "TRISECT_REFERENCE",
    "constraints": "TRISECT_CONSTRAINT",
    "start": "TRISECT_START",
    "when": "TRISECT_WHEN",
    "from_params": "TRISECT_FROM_PARAM",
    "standard_errors": "TRISECT_STANDARD_ERROR",
    "outputs": "TRISECT_RUN_OUTPUT",  # TRISECT_OUTPUT is the file of `trisect export`
}
_PATHS = ("templates", "copy", "link", "keep", "import_file")


_Text = str | None
_Texts = list[str] | None
_Real = float | None
_Whole = int | None


def run(
    context: typer.Context,
    command: Annotated[
        _Texts,
        typer.Argument(metavar="COMMAND", help="A study.toml, or -- and the program, or both."),
    ] = None,
    minimize: Annotated[bool, flag("minimize", None, "Look for the least value.")] = False,
    maximize: Annotated[bool, flag("maximize", None, "Look for the greatest value.")] = False,
    param: Annotated[
        _Texts,
        flag("param", "NAME=RANGE", "x=-5:10, n=1:8:int, k=1e-6:1:log, t=1:4:step=0.5 or m=a,b."),
    ] = None,
    when: Annotated[
        _Texts, flag("when", "NAME:CHOICE=VALUES", "It exists only then: flow:cooling=water,oil.")
    ] = None,
    objectives: Annotated[
        _Texts, flag("objective", "NAME[:min|max]", "An output to optimize. Several give a front.")
    ] = None,
    references: Annotated[
        _Texts, flag("reference", "NAME=VALUE", "With several: the worst value of interest.")
    ] = None,
    constraints: Annotated[
        _Texts, flag("constraint", "TEXT", "A limit on outputs or parameters: 'stress <= 250'.")
    ] = None,
    noise: Annotated[
        bool, flag("noise", None, "The same point gives another result each time. Fills {seed}.")
    ] = False,
    noise_sd: Annotated[
        _Real, flag("noise-sd", "SD", "The same, with the objective's standard deviation known.")
    ] = None,
    start: Annotated[
        _Texts, flag("start", "POINT", "Evaluate this first: width=30,height=60.")
    ] = None,
    name: Annotated[
        _Text, flag("name", "NAME", "The session. By default, named for the command.")
    ] = None,
    max_evaluations: Annotated[
        _Whole, flag("max-evaluations", "N", "Stop after this many trials.")
    ] = None,
    target: Annotated[_Real, flag("target", "VALUE", "Stop at a value this good.")] = None,
    gap: Annotated[_Real, flag("gap", "GAP", "Stop when provably this near the optimum.")] = None,
    max_seconds: Annotated[_Real, flag("max-seconds", "S", "Stop after this long.")] = None,
    patience: Annotated[
        _Whole, flag("patience", "N", "Stop after this many trials without a gain.")
    ] = None,
    tolerance: Annotated[
        _Real, flag("tolerance", "GAIN", "For --patience: a gain this small is none.")
    ] = None,
    workers: Annotated[
        _Whole, flag("workers", "N", "Programs to run at once.  [default: 1]")
    ] = None,
    timeout: Annotated[_Real, flag("timeout", "S", "Fail a trial that runs longer.")] = None,
    templates: Annotated[
        _Texts, flag("template", "FILE[=TARGET]", "Fill this file into each trial's folder.")
    ] = None,
    copy: Annotated[_Texts, flag("copy", "PATH", "Copy this into each trial's folder.")] = None,
    link: Annotated[_Texts, flag("link", "PATH", "Link this into each trial's folder.")] = None,
    keep: Annotated[
        _Text, flag("keep", "FOLDER", "Make the trials' folders here, and keep them.")
    ] = None,
    env: Annotated[
        _Texts, flag("env", "NAME=TEXT", "Set a variable for the program: MACH={mach}.")
    ] = None,
    stdin: Annotated[_Text, flag("stdin", "FILE", "The program's standard input.")] = None,
    pattern: Annotated[
        _Text, flag("pattern", "TEXT", "The words before the result, or a regular expression.")
    ] = None,
    outputs: Annotated[
        _Texts,
        flag(
            "output",
            "NAME[=PATTERN]",
            "A named number to read. By default from `NAME = number`, or JSON.",
            _PHRASES["outputs"],
        ),
    ] = None,
    standard_errors: Annotated[
        _Texts,
        flag(
            "standard-error",
            "NAME[=PATTERN]",
            "Read this output's standard error. By default from `NAME = 4.2 +- 0.1`, or JSON.",
        ),
    ] = None,
    fail_pattern: Annotated[
        _Texts, flag("fail-pattern", "TEXT", "Fail a trial whose output has these words.")
    ] = None,
    result_file: Annotated[
        _Text, flag("result-file", "FILE", "The result is in this file, in the trial's folder.")
    ] = None,
    dakota: Annotated[
        bool, flag("dakota", None, "The program is a Dakota analysis driver.")
    ] = False,
    parameters_file: Annotated[
        _Text, flag("parameters-file", "FILE", "Dakota's parameters file.  [default: params.in]")
    ] = None,
    parameters_format: Annotated[
        _Text, flag("parameters-format", "FORMAT", "Its format: standard, aprepro or json.")
    ] = None,
    responses: Annotated[
        _Texts, flag("response", "NAME", "A Dakota response's descriptor; objectives first.")
    ] = None,
    from_session: Annotated[
        _Text, flag("from", "NAME", "Start from this session's results, as far as they fit.")
    ] = None,
    from_params: Annotated[
        _Texts, flag("from-param", "NAME=VALUE", "The value that a new parameter had there.")
    ] = None,
    import_file: Annotated[
        _Text, flag("import-file", "FILE", "Start from these earlier results: CSV, .xlsx or JSON.")
    ] = None,
    import_columns: Annotated[
        _Texts, flag("import-column", "HEADING=NAME", "Read a column of that file as this name.")
    ] = None,
    import_sheet: Annotated[_Text, flag("import-sheet", "NAME", "Its sheet to read.")] = None,
    skip_out_of_bounds: Annotated[
        bool, flag("skip-out-of-bounds", None, "Leave out its rows that lie outside the bounds.")
    ] = False,
    algorithm: Annotated[_Text, flag("algorithm", "NAME", "hybrid, logo, logo-op or soo.")] = None,
    w: Annotated[
        _Text, flag("w", "W[,W...]", "LOGO's local weight, or a list to adapt within.")
    ] = None,
    depth_limit: Annotated[_Text, flag("depth-limit", "RULE", "w-sqrt or sqrt.")] = None,
    seed: Annotated[_Whole, flag("seed", "N", "For the algorithm and the embedding.")] = None,
    embedding: Annotated[
        _Whole, flag("embedding", "D", "Search a random subspace of D dimensions.")
    ] = None,
    embedding_kind: Annotated[_Text, flag("embedding-kind", "KIND", "sparse or gaussian.")] = None,
    smoothness: Annotated[
        _Real, flag("smoothness", "B", "The constant b of the error bound.")
    ] = None,
    alpha: Annotated[_Real, flag("alpha", "A", "Its exponent.  [default: 1]")] = None,
    norm: Annotated[_Real, flag("norm", "P", "Its norm.  [default: 2]")] = None,
    step_bound: Annotated[
        _Real, flag("step-bound", "R", "The best that one step of a rollout can add.")
    ] = None,
    margin: Annotated[
        _Real, flag("margin", "L", "Stop a rollout that must end this far behind.")
    ] = None,
    discount: Annotated[_Real, flag("discount", "G", "A rollout's discount.  [default: 1]")] = None,
    horizon: Annotated[_Whole, flag("horizon", "H", "The most steps in a rollout.")] = None,
    progress_pattern: Annotated[
        _Text, flag("progress-pattern", "REGEX", "Progress lines, if not `progress STEPS SUM`.")
    ] = None,
    lease_seconds: Annotated[
        _Real, flag("lease-seconds", "S", "How long a silent worker keeps a trial.")
    ] = None,
    max_attempts: Annotated[
        _Whole, flag("max-attempts", "N", "Hand out an abandoned trial this often.")
    ] = None,
    max_consecutive_failures: Annotated[
        _Whole, flag("max-consecutive-failures", "N", "Pause after this many; 0 never does.")
    ] = None,
    unpause: Annotated[
        bool, flag("unpause", None, "Resume a session that is paused on a server.")
    ] = False,
    retry_failed: Annotated[
        bool, flag("retry-failed", None, "Run the failed trials again, at no cost to the budget.")
    ] = False,
    accept_changes: Annotated[
        bool, flag("accept-changes", None, "Resume although the program or its files changed.")
    ] = False,
    dry_run: Annotated[
        bool, flag("dry-run", None, "Evaluate one point, show how, and store nothing.")
    ] = False,
    server: Server = None,
    database: Database = None,
    quiet: Annotated[bool, flag("quiet", None, "Show no progress.")] = False,
    as_json: Json = False,
) -> None:
    """Optimize a program. Running the same command again resumes.

    \b
    trisect run --minimize --param x=-5:10 --param y=0:15 --max-evaluations 200 -- ./sim {x} {y}
    trisect run study.toml

    The result is the last number that the program prints. With --objective and --constraint, each
    output is read from a line such as `stress = 243`. Each flag can also be set as a variable:
    TRISECT_MAX_EVALUATIONS for --max-evaluations.
    """
    from trisect._cli.dry_run import dry_run as evaluate_once
    from trisect._cli.search import search

    flags = {key: value for key, value in context.params.items() if _is_given(value)}
    for key in ("unpause", "accept_changes", "dry_run", "quiet", "as_json"):
        flags.pop(key, None)
    for key, variable in _PHRASES.items():
        if key in flags and os.environ.get(variable, "").split() == list(flags[key]):
            flags[key] = [os.environ[variable]]
    with plain_errors(invalid_status=2):
        study = study_of(flags)
        if dry_run:
            raise typer.Exit(evaluate_once(study, as_json=as_json))
        status = search(
            study, unpause=unpause, accept_changes=accept_changes, quiet=quiet, as_json=as_json
        )
    raise typer.Exit(status)


def _is_given(value: Any) -> bool:
    return value is not None and value is not False and value not in ((), [])


def study_of(flags: dict[str, Any]) -> Study:
    """The study file that begins the `command`, if one does, with the other flags laid over it."""
    command = list(flags.pop("command", ()))
    from_file = bool(command) and command[0].lower().endswith(".toml")
    study = read_study(Path(command.pop(0))) if from_file else Study(home=Path.cwd())
    if study.database and "://" not in study.database:
        study.database = str(study.home / study.database)
    if "server" in flags or "database" in flags:
        study.server = study.database = None
    for key in flags.keys() & _PATHS if study.home != Path.cwd() else ():
        paths = [flags[key]] if isinstance(flags[key], str) else flags[key]
        absolute = [str(Path.cwd() / path) for path in paths]
        flags[key] = absolute[0] if isinstance(flags[key], str) else absolute
    study.update(_settings(flags, study) | ({"command": command} if command else {}))
    in_use = study.database or os.environ.get("TRISECT_DATABASE") or DEFAULT_DATABASE
    file = re.sub(r"^sqlite[+\w]*:///|\?.*", "", in_use) if "://" in in_use else in_use
    study.own_databases = [Path(file), Path(DEFAULT_DATABASE), study.home / DEFAULT_DATABASE]
    return study


def _settings(flags: dict[str, Any], study: Study) -> dict[str, Any]:
    """The flags, as a study file would say them."""
    settings: dict[str, Any] = {}
    embeds = "embedding" in flags or "embedding" in study.session
    if "noise_sd" in flags:
        flags.pop("noise", None)
    for key, value in flags.items():
        if key in ("minimize", "maximize"):
            if settings.setdefault("direction", key) != key:
                raise WrongCommand("Say --minimize or --maximize, not both.")
        elif key == "param":
            settings["parameters"] = [parameters.from_flag(each) for each in value]
        elif key == "env":
            settings["env"] = dict(map(_variable, value))
        elif key in _FIELDS:
            for table, field in _FIELDS[key][: None if embeds else 1]:
                settings.setdefault(table, {})[field] = _weights(value) if key == "w" else value
        else:
            settings[key] = list(value) if isinstance(value, tuple) else value
    return settings


def _variable(given: str) -> tuple[str, str]:
    name, equals, text = given.partition("=")
    if not equals:
        raise WrongCommand(f"Cannot read --env {given!r}. Write NAME=TEXT, as in MACH={{mach}}.")
    return name, text


def _weights(text: str) -> int | list[int]:
    try:
        weights = [int(part) for part in text.split(",")]
    except ValueError:
        raise WrongCommand(f"--w takes whole numbers, as in 4 or 3,4,5, not {text!r}.") from None
    return weights[0] if len(weights) == 1 else weights
