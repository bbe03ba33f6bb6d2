"""The user's function, wrapped to run in this process or any other."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from trisect._minimize.executors import was_killed
from trisect._shared.rollout import RolloutRule
from trisect._trials.rollouts import HasCutoff, roll_out
from trisect._values import NotANumber, as_result, as_vector, failure


@dataclass(frozen=True)
class Objective:
    function: Callable[..., Any]
    args: tuple[Any, ...]
    # The parameters in order if the function takes an array, and None if it takes a dict.
    order: Sequence[str] | None
    rule: RolloutRule | None
    catch: tuple[type[BaseException], ...]

    def point(self, params: Mapping[str, Any]) -> Any:
        return dict(params) if self.order is None else as_vector(params, self.order)

    def evaluate(self, params: Mapping[str, Any], latest: HasCutoff) -> dict[str, Any]:
        """Calls the function, and gives the body of the tell that reports its result."""
        try:
            return self._result(self.function(self.point(params), *self.args), latest)
        except (NotANumber, KeyboardInterrupt, GeneratorExit):
            raise
        except BaseException as error:
            if not (isinstance(error, self.catch) or was_killed(error)):
                raise
            return failure(error)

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
        return as_result(returned, "The objective's result")
