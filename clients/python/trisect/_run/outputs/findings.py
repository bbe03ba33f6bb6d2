"""What one run gave for each output: a reading, or the reason why there is none."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from trisect._run.errors import NoValue
from trisect._run.outputs.plan import Plan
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
