"""What `minimize` and `maximize` return."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from trisect._errors import TrisectError
from trisect._estimates import shown_value
from trisect._records import Estimate, Record, TrialRecord
from trisect._report.markup import Markup, shown, table
from trisect._shared.text import counted

_SHOWN = (
    "message",
    "success",
    "value",
    "confidence",
    "params",
    "outputs",
    "violated",
    "front",
    "hypervolume",
    "reference",
    "evaluations",
    "gap",
    "name",
)
_MOST_ROWS = 20
_OF_ONE_TRIAL = ("params", "value", "outputs", "x", "fun")


class Result(Record):
    """What `minimize` or `maximize` has found: a dict whose keys also read as attributes.

    With several objectives no one trial is the best, so read `front`. There are then no `params`,
    `value`, `outputs`, `x` and `fun`, and reading one raises an error that says so. But if no
    trial is feasible, `front` is empty, and those five describe the closest trial.

    In a notebook it shows as a small table.

    Attributes:
        params: The best feasible point. If no trial is feasible, the one that comes closest.
        value: The objective's value there.
        outputs: The named numbers that the function returned there.
        estimate: With `noise`, the `Estimate` at that point. `params` is then a recommendation,
            and `value` and `outputs` are means. Without `noise`, None.
        feasible: Whether `params` meets every constraint. With `noise`: on average, and with 95%
            confidence.
        violated: The constraints that it breaks.
        front: The feasible trials that none dominates, from the best in the first objective to the
            worst. Each is a `TrialRecord`. With one objective, it holds only the best trial.
        hypervolume: The volume that `front` dominates, up to `reference`. None with one objective.
        reference: For each objective, the worst value that counts toward `hypervolume`. None with
            one objective.
        evaluations: All of the session's, including those of earlier calls and other workers.
        gap: How far `value` can be from the optimum, if `smoothness` certifies that, and otherwise
            None. It is also None if a shared session has another `smoothness` than this call.
        reason: The stop rule that finished the session, `exhausted` if every point was tried, or
            why the session paused.
        name: The session's name.
        copied: With `from_session`: how many results it had in `total`, how many `fit`, and why
            the others were `left_out`. The `trisect` logger reports the same. Otherwise None.
        x: The best point as an array, as in SciPy. It is a list if NumPy is missing, or if a float
            cannot hold some choice.
        fun: SciPy's name for `value`.
        nfev: SciPy's name for `evaluations`.
        nit: The same as `nfev`.
        success: True if a stop rule was met, or every point was tried. False if no trial is
            feasible, if a callback stopped the call, or if the session paused, which also warns.
            False too if a shared session kept its own stop rules, and none of this call's is met.
        status: 0 on success, and otherwise 1.
        message: Why the search ended, in words.

    Example:
        >>> result = trisect.minimize(lambda x: abs(x[0]), [(-1, 1)], target=0.01)
        >>> result.success, result.message
        (True, 'The target is reached.')
    """

    params: dict[str, Any]
    value: float
    outputs: dict[str, float]
    estimate: Estimate | None
    feasible: bool
    violated: list[str]
    front: list[TrialRecord]
    hypervolume: float | None
    reference: dict[str, float] | None
    evaluations: int
    gap: float | None
    reason: str | None
    name: str
    copied: dict[str, Any] | None

    x: Any
    fun: float
    nfev: int
    nit: int
    success: bool
    status: int
    message: str

    # Draws from a sample of the trials, since a temporary session is gone by then.
    _plots: Callable[[], Markup] | None = None

    def plot(self) -> str:
        """Plots the search's progress, its limits, and the objective against each parameter.

        It shows up to six limits and twelve parameters. The plots come from a sample of the trials
        that the result keeps, so they work after the session is gone.

        Returns:
            HTML with the plots as SVG, which a notebook shows. It needs no other package.

        Raises:
            TrisectError: The trials could not be read when the search ended.

        Example:
            >>> result = trisect.minimize(lambda x: abs(x[0]), [(-1, 1)], max_evaluations=5)
            >>> result.plot().count("<svg")
            2
        """
        if self._plots is None:
            raise TrisectError("This result has no trials to plot.")
        return self._plots()

    def __missing__(self, key: str) -> Any:
        raise KeyError(_no_best(key) if key in _OF_ONE_TRIAL else key)

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name in _OF_ONE_TRIAL and name not in self:
                raise AttributeError(_no_best(name))
            return super().__getattr__(name)

    def __repr__(self) -> str:
        return "\n".join(f"{field:>12}: {value}" for field, value in self._summary().items())

    def _repr_html_(self) -> str:
        return table((), ([field, _cell(value)] for field, value in self._summary().items()))

    def _summary(self) -> dict[str, Any]:
        fields = {field: self.get(field) for field in _SHOWN}
        size = len(fields["front"] or ())
        fields["front"] = None if "params" in self else counted(size, "trial")
        if estimate := self.get("estimate"):
            fields["value"] = f"{shown_value(self)}, from {counted(estimate.count, 'result')}"
            fields["confidence"] = estimate.confidence
        return {field: value for field, value in fields.items() if value not in (None, {}, [])}


def _cell(value: Any) -> str:
    """A choice may be any object."""
    if not isinstance(value, dict):
        return shown(value) if isinstance(value, float) else str(value)
    rows = [[str(name), _cell(each)] for name, each in list(value.items())[:_MOST_ROWS]]
    more = len(value) - len(rows)
    return table((), rows + [["…", f"{more} more"]] * bool(more))


def _no_best(field: str) -> str:
    return (
        f"With several objectives no one trial is the best, so there is no {field!r}. "
        "Choose from `result.front`, whose trials have `params` and `outputs`."
    )
