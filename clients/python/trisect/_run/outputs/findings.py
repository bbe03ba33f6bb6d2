"""What one run gave for each output: a reading, or the reason why there is none."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from trisect._run.declarations import is_standard_error
from trisect._run.errors import NoValue
from trisect._run.outputs.plan import Plan
from trisect._run.outputs.standard_errors import standard_error
from trisect._run.outputs.units import Units
from trisect._run.reading.finders import Reading
from trisect._shared.needs import DEFAULT_OBJECTIVE

_REASONS_SHOWN = 5


@dataclass
class Findings:
    readings: dict[str, Reading] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)

    def settle(self, name: str, read: Callable[[], Reading]) -> None:
        try:
            self.readings[name] = read()
        except NoValue as failure:
            self.readings.pop(name, None)
            self.missing[name] = str(failure)

    def convert(self, plan: Plan, units: Units) -> None:
        """Brings each reading to the unit in which its output is stored."""
        given, missing = dict(self.readings), dict(self.missing)
        for name, reading in given.items():
            if not is_standard_error(name):
                self.settle(name, partial(units.converted, name, reading))
        for name in filter(is_standard_error, plan.sources):
            if name in missing and plan.sources[name].pattern:
                continue  # a `±` must not stand in for it: that may be a confidence interval
            self.missing.pop(name, None)
            self.settle(name, partial(standard_error, name, given, missing, units))

    def compute(self, plan: Plan, params: Mapping[str, Any]) -> None:
        """Adds the outputs that have a formula."""
        values = {**params, **{name: each.value for name, each in self.readings.items()}}
        for name, formula in plan.formulas.items():
            if lacking := [each for each in formula.names if each in self.missing]:
                self.missing[name] = f"Its formula needs {lacking[0]}"
                continue
            self.settle(name, partial(formula.reading, values))
            if name in self.readings:
                values[name] = self.readings[name].value
        for name in filter(is_standard_error, plan.names):
            if name in self.readings and self.readings[name].value < 0:
                self.missing[name] = f"It is negative: {self.readings.pop(name).line}"
        self.readings = {name: self.readings[name] for name in plan.names if name in self.readings}

    def failure(self, plan: Plan) -> str | None:
        """Why the trial fails, if it does. Outputs that are missing for one cause share it."""
        names_by_cause: dict[str, list[str]] = {}
        for name, cause in self.missing.items():
            if name in plan.needed:
                names_by_cause.setdefault(cause, []).append(name)
        sentences = [
            cause
            if names == [DEFAULT_OBJECTIVE]
            else f"No value for {', '.join(names):.200}.{plan.hint(names[0])} {cause}"
            for cause, names in names_by_cause.items()
        ]
        return ". ".join(sentences[:_REASONS_SHOWN]) or None
