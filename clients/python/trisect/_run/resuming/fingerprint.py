"""Digests of a program's inputs, and what differs between two sets of them."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from trisect._run.program import Program
from trisect._run.resuming.names import name_of
from trisect._run.resuming.sources import OUTPUT, InputFile, Weight, outputs_of, settings_of

_MOST_FILES = 200  # more are folded together, since a session's metadata is small
_LARGE_BYTES = 2**24


@dataclass
class Changes:
    """Each is a phrase, such as `sim.sh has changed`. A `major` one makes another problem."""

    major: list[str] = field(default_factory=list)
    minor: list[str] = field(default_factory=list)


@dataclass
class Fingerprint:
    """`default_name` is what the command would name a new session.

    `large_files` has digests by name, size and time, which spares reading a mesh again.
    """

    default_name: str
    digests: dict[str, str] = field(default_factory=dict)
    weights: dict[str, Weight] = field(default_factory=dict)
    large_files: dict[str, str] = field(default_factory=dict)

    @classmethod
    def take(
        cls, program: Program, files: list[InputFile], known: Mapping[str, str]
    ) -> "Fingerprint":
        """`known` is the `large_files` of earlier fingerprints."""
        taken = cls(name_of(program))
        for name, value in settings_of(program).items():
            taken._add(_storable(name), value, Weight.NAMED)
        for name, way, weight in outputs_of(program):
            taken._add(name, way, weight)
        for name, group in grouped(files).items():
            contents = sorted((file.name, taken._content(file, known)) for file in group)
            taken._add(name, contents, group[0].weight if len(group) == 1 else Weight.FOUND)
        return taken

    @classmethod
    def read(cls, document: Any) -> "Fingerprint | None":
        """None for anything but what `document` gives: anyone may write a session's metadata."""
        try:
            rows = [text.split(" ", 2) for text in document["inputs"]]
            return cls(
                document["default_name"],
                {name: digest for digest, _, name in rows},
                {name: Weight(weight) for _, weight, name in rows},
                dict(text.split(" ") for text in document["large_files"]),
            )
        except (AttributeError, KeyError, TypeError, ValueError):
            return None

    def document(self) -> dict[str, Any]:
        """Lists, because a patch replaces a list but would merge an object."""
        return {
            "default_name": self.default_name,
            "inputs": [
                f"{self.digests[name]} {self.weights[name]} {name}" for name in self.digests
            ],
            "large_files": [" ".join(pair) for pair in self.large_files.items()][:_MOST_FILES],
        }

    def changes_since(self, earlier: "Fingerprint") -> Changes:
        changes = Changes()
        for name in earlier.digests | self.digests:
            before, now = earlier.digests.get(name), self.digests.get(name)
            weights = {each.weights[name] for each in (earlier, self) if name in each.weights}
            if before != now:
                is_major = (
                    Weight.LOOSE not in weights if before and now else Weight.NAMED in weights
                )
                what = "has changed" if before and now else "is new" if now else "is gone"
                (changes.major if is_major else changes.minor).append(f"{name} {what}")
        return changes

    def has(self, name: str, content: Any) -> bool:
        return self.digests.get(_storable(name)) == _digest(content)

    def inherit(self, earlier: "Fingerprint") -> None:
        """A file stays loose. So is one that turned up later, since it may well be an output."""
        for name, weight in self.weights.items():
            is_new = name not in earlier.weights and weight is Weight.FOUND
            is_data = not (is_program(name) or name.startswith(OUTPUT))
            if earlier.weights.get(name) is Weight.LOOSE or (is_new and is_data):
                self.weights[name] = Weight.LOOSE

    def _add(self, name: str, content: Any, weight: Weight) -> None:
        self.digests[name], self.weights[name] = _digest(content), weight

    def _content(self, file: InputFile, known: Mapping[str, str]) -> str:
        try:
            size, time = stamp(file.path)
            if size < _LARGE_BYTES:
                return _file_digest(file.path)
            key = _digest([file.name, size, time])
            self.large_files[key] = known.get(key) or _file_digest(file.path)
            return self.large_files[key]
        except OSError:  # a program may be executable and not readable
            return "unreadable"


def grouped(files: list[InputFile]) -> dict[str, list[InputFile]]:
    """The files by the name of their digest: their own, or their top folder's, or one for all."""
    for parts in (None, 1):
        groups: dict[str, list[InputFile]] = {}
        for file in files:
            name = "/".join(file.name.split("/")[:parts]) or file.name
            groups.setdefault(_storable(name), []).append(file)
        if len(groups) <= _MOST_FILES:
            return groups
    return {"one of the input files": files}


def is_program(name: str) -> bool:
    return name.startswith("the program ")


def stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def listed(phrases: Iterable[str]) -> str:
    first, more = (phrases := list(phrases))[:5], len(phrases) - 5
    return ", ".join(first) + (f", and {more} more" if more > 0 else "")


def _storable(name: str) -> str:
    return name.encode(errors="backslashreplace").decode()[-200:]


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def _file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
