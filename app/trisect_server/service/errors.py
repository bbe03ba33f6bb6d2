"""The ways in which a request is refused."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

from trisect_server.schemas.replies import FieldError
from trisect_server.storage.database import DatabaseUnavailable

__all__ = ["Code", "DatabaseUnavailable", "Refusal", "invalid", "malformed"]

Code = Literal[
    "already_told",
    "forbidden",
    "foreign_origin",
    "idempotency_mismatch",
    "internal_error",
    "invalid_json",
    "invalid_request",
    "method_not_allowed",
    "no_rollout",
    "no_smoothness",
    "not_found",
    "not_running",
    "one_objective",
    "problem_differs",
    "rate_limited",
    "session_not_found",
    "session_paused",
    "session_replaced",
    "several_objectives",
    "stale_attempt",
    "too_large",
    "trial_not_found",
    "truncation_unjustified",
    "unauthorized",
    "unavailable",
    "wait",
]
_MOST_ERRORS = 20
_PLAINER = {
    "missing": "This field is required. Add it.",
    "model_type": "Give a JSON object.",
    "model_attributes_type": "Give a JSON object.",
    "dict_type": "Give a JSON object.",
}


class Refusal(Exception):
    def __init__(
        self,
        code: Code,
        detail: str,
        errors: Sequence[FieldError] = (),
        *,
        retry_after: float | None = None,
    ) -> None:
        super().__init__(detail)
        self.code, self.detail, self.errors, self.retry_after = code, detail, errors, retry_after


def invalid(field: str, message: str, code: Code = "invalid_request") -> Refusal:
    return Refusal(code, f"{field}: {message}", [{"field": field, "message": message}])


def malformed(failures: Sequence[Any], within: str = "") -> Refusal:
    """From Pydantic's list of errors."""
    errors: list[FieldError] = [
        {"field": within + _path(failure["loc"]), "message": _message(failure)}
        for failure in failures[:_MOST_ERRORS]
    ]
    detail = " ".join(f"{error['field']}: {error['message']}" for error in errors)
    return Refusal("invalid_request", detail, errors)


def _path(location: Iterable[str | int]) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{part[:200]}" for part in location)
    return "".join(parts).removeprefix(".") or "body"


def _message(failure: Any) -> str:
    message: str = _PLAINER.get(failure["type"], failure["msg"])
    return message if message.endswith((".", "?")) else f"{message}."
