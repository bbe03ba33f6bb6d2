"""The names of sessions that the user has not named."""

import hashlib
import json
import re
from collections.abc import Container
from itertools import count
from pathlib import Path

from trisect._run.program import Program


def name_of(program: Program) -> str:
    """The same for the same problem and command, on any machine and whatever the budget.

    Stored sessions are found by it, so nothing may be added to what is hashed, not even a null.
    Whatever else tells two studies apart belongs in their fingerprint, or in their goal.
    """
    study = program.study
    problem = ("direction", "parameters", "algorithm", "rollout", "embedding")
    identity = [
        {field: study.session.get(field) for field in problem},
        [study.command, study.env, study.pattern, study.result_file, study.dakota],
        [template.content for template in program.folders.templates.values()],
    ]
    digest = hashlib.sha256(json.dumps(identity, sort_keys=True, default=str).encode())
    stem = re.sub(r"[^A-Za-z0-9]+", "-", Path(study.command[0]).stem).strip("-")[:40]
    return f"{stem or 'run'}-{digest.hexdigest()[:10]}"


def unused(name: str, taken: Container[str]) -> str:
    """The name itself, or else with `-2`, `-3` and so on."""
    numbered = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return next(each for each in numbered if each not in taken)


def has_same_stem(other: str, name: str) -> bool:
    stem = name.rpartition("-")[0]
    return bool(re.fullmatch(rf"{stem}-[0-9a-f]{{10}}(-\d+)?", other))
