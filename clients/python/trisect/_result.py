"""What `minimize` and `maximize` return."""

from typing import Any

from trisect._records import Record

_SHOWN = (
    "message",
    "success",
    "value",
    "params",
    "outputs",
    "violated",
    "evaluations",
    "gap",
    "name",
)


class Result(Record):
    """What `minimize` or `maximize` has found: a dict whose keys also read as attributes.

    Attributes:
        params: The best feasible point. If no trial is feasible, the one that comes closest.
        value: The objective's value there.
        outputs: The named numbers that the function returned there.
        feasible: Whether `params` meets every constraint.
        violated: The constraints that it breaks.
        evaluations: All of the session's, including those of earlier calls and other workers.
        gap: How far `value` can be from the optimum, if `smoothness` certifies that.
        reason: The stop rule that finished the session, `exhausted`, or why it paused.
        name: The session's name.
        x: The best point as an array, as in SciPy.
        fun: SciPy's name for `value`.
        nfev: SciPy's name for `evaluations`.
        nit: The same as `nfev`.
        success: True if a stop rule was met, or every point was tried. False if no trial is
            feasible, after a pause or a callback's stop, or if a shared session finished by other
            rules than this call's.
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
    feasible: bool
    violated: list[str]
    evaluations: int
    gap: float | None
    reason: str | None
    name: str

    x: Any
    fun: float
    nfev: int
    nit: int
    success: bool
    status: int
    message: str

    def __repr__(self) -> str:
        shown = {field: self.get(field) for field in _SHOWN}
        return "\n".join(
            f"{field:>12}: {value}" for field, value in shown.items() if value not in (None, {}, [])
        )
