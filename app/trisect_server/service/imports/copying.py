"""Gathers the results of another session, as far as they fit a new problem."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, cast

from trisect._shared.needs import DEFAULT_OBJECTIVE
from trisect._shared.parameters import choice_key
from trisect_server import limits
from trisect_server.schemas import replies
from trisect_server.schemas.base import suggestion
from trisect_server.schemas.trials import ImportedTrial
from trisect_server.service.errors import Refusal, invalid
from trisect_server.service.imports.rows import Earlier, Rows
from trisect_server.service.problem.definition import Definition
from trisect_server.service.problem.points import MissingParameter, OutOfBounds, checked_point
from trisect_server.service.replies import views
from trisect_server.service.transactions.snapshot import Snapshot
from trisect_server.service.work.findings import finding_of
from trisect_server.storage import trials
from trisect_server.storage.trials import TrialRow


class _Misfit(Exception):
    """Results that are left out for one `cause` are counted together, under the first `reason`."""

    def __init__(self, cause: str, reason: str) -> None:
        self.cause, self.reason = cause, reason


def gather(
    source: Snapshot, definition: Definition, given: replies.Params
) -> tuple[Rows, replies.Copied]:
    """`given` is the request's `from_params`."""
    _check(source, definition, given)
    translator = _Translator(source.definition, definition, given)
    rows, counts, reasons = Rows(), Counter[str](), dict[str, str]()
    for trial in _results(source):
        rows.count += 1
        try:
            rows.results.append(translator.earlier(trial, views.seed(source, trial)))
        except _Misfit as misfit:
            counts[misfit.cause] += 1
            reasons.setdefault(misfit.cause, misfit.reason)
    left_out: list[replies.LeftOut] = [
        {"reason": reasons[cause], "count": count} for cause, count in counts.most_common()
    ]
    return rows, {"total": rows.count, "fit": len(rows.results), "left_out": left_out}


def _check(source: Snapshot, definition: Definition, given: replies.Params) -> None:
    session, old = source.session, source.definition
    if definition.problem["embedding"]:
        raise invalid(
            "from", "An embedding searches a subspace, in which these results do not lie. Drop it."
        )
    width = len(definition.names) + len(session.output_names or ())
    if (session.completed + session.truncated + session.failed) * width > limits.IMPORT_VALUES:
        raise Refusal(
            "too_large",
            f"from: Its results have over {limits.IMPORT_VALUES:,} values. Import them in parts.",
        )
    # A conditional parameter is new to the results in which it was absent.
    always = {each.name for each in old.parameters if not each.when}
    known = {*old.names, *definition.names}
    for name in given:
        field = f"from_params.{name[:100]}"
        if name not in known:
            raise invalid(field, f"Neither session has it. {suggestion(name, sorted(known))}")
        if name in always and name in definition.names:
            raise invalid(field, "Both sessions have it, so each result has its own. Remove it.")


def _results(source: Snapshot) -> Iterator[TrialRow]:
    after = 0
    while page := trials.page(source.connection, source.session.id, None, after, trials.BATCH):
        yield from (trial for trial in page if trial.result_order is not None)
        after = page[-1].id


class _Translator:
    """States a result of the old problem as one of the new."""

    def __init__(self, old: Definition, new: Definition, given: replies.Params) -> None:
        self._old, self._new = old, new
        self._gone = {each.name: each for each in old.parameters if each.name not in new.names}
        self._given = given
        self._added = {name: given[name] for name in given if name not in self._gone}
        self._has_same_rollout = (old.rollout, old.objective) == (new.rollout, new.objective)

    def earlier(self, trial: TrialRow, seed: int | None) -> Earlier:
        outcome = cast(replies.Outcome, trial.state)
        if outcome == "truncated" and not self._has_same_rollout:
            raise _Misfit("rollout", "Their rollouts were cut short under another rule.")
        try:
            point = checked_point(self._new, self._params(trial), "")
        except MissingParameter as missing:
            raise invalid(
                f"from_params.{missing.name}",
                f"The earlier results lack `{missing.name}`. Give the value that it had for them.",
            ) from None
        except OutOfBounds as outside:
            raise self._bad_value(trial, outside.field, outside.message) from None
        except Refusal as refusal:
            raise self._bad_value(trial, **refusal.errors[0]) from None
        try:
            finding = finding_of(self._new, point, outcome, self._told(trial))
        except Refusal as refusal:
            raise _Misfit(refusal.errors[0]["field"], refusal.errors[0]["message"]) from None
        return Earlier.of(point, finding, trial.metadata, seed)

    def _params(self, trial: TrialRow) -> dict[str, Any]:
        params = self._added | trial.params
        for name in self._gone.keys() & params.keys():
            value, held = params.pop(name), self._given.get(name)
            if held is None and self._gone[name].is_free:
                raise _Misfit(
                    name,
                    f"`{name}` varied, and is no parameter any more. To keep the results at the "
                    "value that it now has, give that in `from_params`.",
                )
            if held is not None and choice_key(held) != choice_key(value):
                raise _Misfit(name, f"`{name}` was not {held!r:.50}.")
        return params

    def _bad_value(self, trial: TrialRow, field: str, message: str) -> Exception:
        if field not in trial.params:
            return invalid(f"from_params.{field}", message)
        return _Misfit(field, f"`{field}` does not fit. In trial {trial.id}, {message}")

    def _told(self, trial: TrialRow) -> ImportedTrial:
        """Outputs go by name. A session that gives only a direction takes the one objective."""
        outputs: dict[str, float | None] = dict(trial.outputs or {})
        errors: dict[str, float | None] = dict(trial.standard_errors or {})
        takes_any = self._new.objective == DEFAULT_OBJECTIVE and not self._old.goal.has_front
        if trial.value is not None and (takes_any or self._old.objective == DEFAULT_OBJECTIVE):
            outputs.setdefault(DEFAULT_OBJECTIVE, trial.value)
            errors.setdefault(DEFAULT_OBJECTIVE, errors.get(self._old.objective))
        errors = {name: error for name, error in errors.items() if name in outputs}
        return ImportedTrial.model_construct(
            params={},
            outputs=outputs,
            standard_errors=errors,
            steps=trial.steps,
            reason=trial.reason,
        )
