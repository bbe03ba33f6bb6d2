"""Prints constraints: the `lowest` versions that pyproject.toml allows, or the `installed`."""

import sys
import tomllib
from importlib.metadata import distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

OLDEST_PYTHON = "3.11.0"


def lowest() -> dict[str, str]:
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    required = map(Requirement, project["dependencies"] + extras["test"] + extras["docs"])
    return {
        each.name: bound.version
        for each in required
        for bound in each.specifier
        if bound.operator == ">="
    }


def installed() -> dict[str, str]:
    """A version that needs a later Python than ours does is left unpinned."""
    found = {
        canonicalize_name(each.name): each.version
        for each in distributions()
        if OLDEST_PYTHON in SpecifierSet(each.metadata.get("Requires-Python", ""))
    }
    return {name: found[name] for name in found.keys() - {"pip", "setuptools", "trisect"}}


if __name__ == "__main__":
    versions = {"lowest": lowest, "installed": installed}[sys.argv[1]]()
    print("\n".join(f"{name}=={version}" for name, version in sorted(versions.items())))
