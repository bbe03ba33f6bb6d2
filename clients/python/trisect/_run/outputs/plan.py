"""Which outputs a study has, and how each is found. It is settled before any trial is spent."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from trisect._run.dakota.responses import in_dakotas_order
from trisect._run.declarations import ERROR_PREFIX, Declaration, is_standard_error
from trisect._run.errors import WrongCommand, suggestion, warn
from trisect._run.goal import Goal
from trisect._run.outputs.formulas import Formula, in_order_of_use, with_ingredients
from trisect._run.reading.patterns import Pattern
from trisect._run.study import Study
from trisect._shared.needs import DEFAULT_OBJECTIVE, MOST_OUTPUTS, is_output_name
from trisect._shared.text import listed

_DAKOTA_OBJECTIVE = "obj_fn"  # Dakota's descriptor for an objective that was given none
_DAKOTA_CONSTRAINT = re.compile(r"nln_(?:in)?eq_con_\d+")


class Method(StrEnum):
    PATTERN = "pattern"
    LABEL = "label"
    RESPONSE = "response"  # of a Dakota driver
    LAST_NUMBER = "last number"
    # For an objective without a name, among other outputs: `value = 4.7`, or the last number.
    LABEL_OR_LAST_NUMBER = "label or last number"


@dataclass(frozen=True)
class Source:
    """`file` may hold placeholders, and is None for standard output."""

    method: Method
    file: str | None
    pattern: Pattern | None = None
    response: str = ""


class Plan:
    """Every output has one of the `sources` or one of the `formulas`.

    A trial fails unless it has all those that are `needed`. `responses` are what a Dakota driver
    is asked for.
    """

    def __init__(self, study: Study, result_file: str | None) -> None:
        self._study, self._result_file = study, result_file
        self._parameters = {each["name"]: each for each in study.session["parameters"]}
        goal = Goal.of(study.session)
        self.objective, self.objectives = goal.objective, goal.objective_names
        # An unnamed objective is the result, whatever else is named `value`.
        if self.objective == DEFAULT_OBJECTIVE:
            self._parameters.pop(DEFAULT_OBJECTIVE, None)
        self.formulas = in_order_of_use(
            {n: Formula(n, it.formula, it.absent) for n, it in study.outputs.items() if it.formula}
        )
        self.needed = self._outputs_for(goal.names)
        self.names = self._outputs_for([*goal.names, *study.responses, *study.outputs])
        self._check_names()
        self._check_standard_errors()
        self._check_absent()
        self._check_pattern()
        self.sources = {n: self._source(n) for n in self.names if n not in self.formulas}
        asked = [each.response for each in self.sources.values() if each.response]
        self.responses = study.responses or in_dakotas_order(asked) or [_DAKOTA_OBJECTIVE]
        self._check_responses(asked)

    @property
    def is_plain(self) -> bool:
        """Whether the result is one number without a name."""
        return self.names == [DEFAULT_OBJECTIVE]

    def hint(self, missing: str) -> str:
        """A name that is not declared may be a slip for a parameter or another output."""
        known = [*self._parameters, *self._study.outputs]
        if missing in known or missing == DEFAULT_OBJECTIVE:
            return ""
        same_letters = [name for name in known if name.casefold() == missing.casefold()]
        return f" Did you mean {same_letters[0]!r}?" if same_letters else suggestion(missing, known)

    def _outputs_for(self, names: Sequence[str]) -> list[str]:
        return [
            name for name in with_ingredients(names, self.formulas) if name not in self._parameters
        ]

    def _source(self, name: str) -> Source:
        study = self._study
        declared = study.outputs.get(name, Declaration())
        if not declared.file:  # a standard error is where its output is
            file = study.outputs.get(name.removeprefix(ERROR_PREFIX), declared).file
            declared = declared._replace(file=file)
        file = declared.file or self._result_file
        is_unnamed = name == DEFAULT_OBJECTIVE and "objectives" not in study.session
        if pattern := declared.pattern or (study.pattern if name == self.objective else None):
            is_released_form = is_unnamed and self.is_plain and not declared.pattern
            return Source(Method.PATTERN, file, Pattern(pattern, whole_names=not is_released_form))
        if study.dakota and not declared.file:
            first = [*study.responses, _DAKOTA_OBJECTIVE][0]
            return Source(Method.RESPONSE, file, response=first if is_unnamed else name)
        if not is_unnamed:
            return Source(Method.LABEL, file)
        return Source(Method.LAST_NUMBER if self.is_plain else Method.LABEL_OR_LAST_NUMBER, file)

    def _check_names(self) -> None:
        if len(self.names) > MOST_OUTPUTS:
            limit = f"the limit is {MOST_OUTPUTS:,}"
            raise WrongCommand(f"There are {len(self.names):,} outputs; {limit}.")
        for name in self.names:
            if not is_output_name(name):
                raise WrongCommand(f"No output can be named {name!r:.120}.")
        for name in (*self._study.outputs, *self._study.responses):
            if name in self._parameters:
                raise WrongCommand(f"{name!r} is a parameter. Give the output another name.")
        used = [name for formula in self.formulas.values() for name in formula.names]
        for name in (*self.objectives, *used):
            if _has_text(self._parameters.get(name, {})):
                raise WrongCommand(f"The choices of {name!r} are not all numbers, as they must be.")

    def _check_standard_errors(self) -> None:
        outputs = [name for name in self.names if not is_standard_error(name)]
        for name in filter(is_standard_error, self.names):
            output = name.removeprefix(ERROR_PREFIX)
            if not self._study.session.get("noise"):
                raise WrongCommand(f"The standard error of {output!r} is of use only with --noise.")
            if output not in outputs:
                hint = suggestion(output, outputs) or f" The outputs are: {listed(outputs)}."
                raise WrongCommand(f"{output!r} has a standard error, but is no output.{hint}")
            if name in self.needed:
                raise WrongCommand(f"No objective or constraint can use {name!r}.")

    def _check_absent(self) -> None:
        """Otherwise every trial under some choice would fail."""
        for output in self.needed:
            formula = self.formulas.get(output)
            for name in formula.names if formula and formula.absent is None else ():
                if self._parameters.get(name, {}).get("when"):
                    raise WrongCommand(
                        f"The formula of {output!r} uses {name!r}, which may be absent. Say what "
                        "it counts as then: add absent = 0 beside the formula."
                    )

    def _check_pattern(self) -> None:
        if self._study.pattern and self.objectives[1:]:
            raise WrongCommand(
                "--pattern is for one objective. Give each its own: --output NAME=PATTERN."
            )
        declared = self._study.outputs.get(self.objective, Declaration())
        is_settled = declared.pattern or declared.formula or self.objective in self._parameters
        if self._study.pattern and is_settled:
            raise WrongCommand(
                f"--pattern is for the objective, but {self.objective!r} is found another way. "
                "Leave it out, or name its output: --output NAME=PATTERN."
            )

    def _check_responses(self, asked: list[str]) -> None:
        responses = self._study.responses
        if twice := [name for name in responses if responses.count(name) > 1]:
            raise WrongCommand(f"The response {twice[0]!r} is given twice.")
        if unknown := [name for name in asked if name not in self.responses]:
            hint = suggestion(unknown[0], [*responses, *self._parameters])
            raise WrongCommand(f"{unknown[0]!r} is no parameter, and no --response.{hint}")
        for name in filter(_DAKOTA_CONSTRAINT.fullmatch, responses):
            if name not in self.needed:
                warn(f"Nothing limits {name}. Give its bounds, as in --constraint '{name} <= 0'.")


def _has_text(parameter: Mapping[str, Any]) -> bool:
    values = parameter.get("values")
    return isinstance(values, list) and not all(isinstance(each, int | float) for each in values)
