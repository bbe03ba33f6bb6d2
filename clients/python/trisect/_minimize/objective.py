"""The user's functions, wrapped to run in this process or any other."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from trisect._minimize.executors import was_killed
from trisect._minimize.scipy_constraints import FunctionConstraint
from trisect._minimize.time_limits import TimedOut, TimeLimit
from trisect._shared.needs import Needs
from trisect._shared.rollout import RolloutRule
from trisect._trials.outputs import has_failed, read_result, shown_body
from trisect._trials.rollouts import HasCutoff, roll_out
from trisect._values import NotANumber, as_vector, failure


@dataclass(frozen=True)
class Calling:
    """How any of the user's functions takes a point, and which of its errors fail a trial."""

    # The parameters in order if a function takes an array, and None if it takes a dict.
    order: Sequence[str] | None
    catch: tuple[type[BaseException], ...]

    def point(self, params: Mapping[str, Any]) -> Any:
        return dict(params) if self.order is None else as_vector(params, self.order)

    def catches(self, error: BaseException) -> bool:
        if isinstance(error, NotANumber | TimedOut | KeyboardInterrupt | GeneratorExit):
            return False
        return isinstance(error, self.catch) or was_killed(error)

    def probe(
        self, constraint: FunctionConstraint, params: Mapping[str, Any]
    ) -> list[float] | None:
        """The numbers that a constraint gives here, or None if a trial would fail."""
        try:
            return constraint.call(self.point(params))
        except BaseException as error:
            if not self.catches(error):
                raise
            return None


def takes_a_seed(function: Callable[..., Any], args: Sequence[Any]) -> bool:
    """Whether it has an argument `seed` that the caller has not filled."""
    try:
        signature = inspect.signature(function)
        signature.bind_partial(None, *args, seed=0)
    except (TypeError, ValueError):  # some built-in functions have no signature
        return False
    return "seed" in signature.parameters and "seed" not in getattr(function, "keywords", ())


@dataclass(frozen=True)
class Objective:
    function: Callable[..., Any]
    args: tuple[Any, ...]
    calling: Calling
    rule: RolloutRule | None
    needs: Needs
    constraints: tuple[FunctionConstraint, ...]
    time_limit: TimeLimit | None
    is_seeded: bool

    def evaluate(
        self, params: Mapping[str, Any], seed: int | None, latest: HasCutoff
    ) -> dict[str, Any]:
        """Calls the functions, and gives the body of the tell that reports their results."""
        if self.time_limit:
            return self.time_limit.run(lambda: self._evaluate(params, seed, latest))
        return self._evaluate(params, seed, latest)

    def _evaluate(
        self, params: Mapping[str, Any], seed: int | None, latest: HasCutoff
    ) -> dict[str, Any]:
        keywords = {"seed": seed} if self.is_seeded else {}
        try:
            returned = self.function(self.calling.point(params), *self.args, **keywords)
            body = self._result(returned, latest)
        except BaseException as error:
            if not self.calling.catches(error):
                raise
            return failure(error)
        return self.with_constraints(body, self.constraints, params)

    def with_constraints(
        self,
        body: dict[str, Any],
        constraints: Sequence[FunctionConstraint],
        params: Mapping[str, Any],
    ) -> dict[str, Any]:
        """Adds their outputs, unless the trial cannot be the best whatever they are."""
        if not constraints or "outcome" in body or has_failed(body, self.needs):
            return body
        outputs = dict(body.get("outputs", {}))
        for constraint in constraints:
            try:
                outputs |= constraint.measure(self.calling.point(params))
            except BaseException as error:
                if not self.calling.catches(error):
                    error.add_note(f"At {params}, the objective had given {shown_body(body)}.")
                    raise
                return body | failure(error) | {"value": None, "outputs": outputs}
        return body | {"outputs": outputs}

    def _result(self, returned: Any, latest: HasCutoff) -> dict[str, Any]:
        if self.rule:
            return roll_out(returned, self.rule, latest)
        if inspect.isgenerator(returned):
            raise NotANumber(
                "The objective is a generator. To have its rewards summed, pass "
                "rollout={'step_bound': ..., 'margin': ...}."
            )
        if inspect.iscoroutine(returned):
            returned.close()
            raise NotANumber("The objective is `async`. Await it in a loop over an AsyncSession.")
        return read_result(returned, None, self.needs, "The objective's result")
