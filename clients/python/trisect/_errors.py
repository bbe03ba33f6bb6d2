"""The exception tree. Everything that the SDK itself raises at run time is a TrisectError."""

from collections.abc import Mapping, Sequence
from typing import Any


class TrisectError(Exception):
    """The base of every exception that the SDK raises while it works.

    Example:
        >>> try:
        ...     client.session("nowhere")
        ... except trisect.TrisectError as error:
        ...     print(type(error).__name__)
        NotFound
    """


class TrisectWarning(UserWarning):
    """Something did not go as asked, and the work goes on.

    Example:
        >>> warnings.simplefilter("error", trisect.TrisectWarning)  # stop instead
    """


class ConnectionFailed(TrisectError):
    """No Trisect server answers at this address, or it stayed away for too long.

    Example:
        >>> try:
        ...     trisect.Client("sqlite:///trisect.db")
        ... except trisect.ConnectionFailed as error:
        ...     print(error)
        'sqlite:///trisect.db' is not an address like http://127.0.0.1:8000.
    """


class SessionPaused(TrisectError):
    """The session hands out no trials until it is resumed.

    Example:
        >>> info = session.pause()
        >>> try:
        ...     next(session.work())
        ... except trisect.SessionPaused as error:
        ...     print(error)
        Session 'bowl' is paused: Paused on request.
    """


class NoResult(TrisectError):
    """The search ended without one completed trial. The message says how to try again.

    Example:
        >>> try:
        ...     trisect.minimize(lambda x: float("nan"), [(0, 1)], max_evaluations=3)
        ... except trisect.NoResult as error:
        ...     print(error)
        None of the 3 evaluations gave a value. ...
    """


class APIError(TrisectError):
    """The server refused a request. Each kind of refusal has a subclass.

    Attributes:
        detail: What is wrong, in words.
        status: The HTTP status.
        code: A name for the cause, which stays the same from release to release.
        errors: A `field` and a `message` for each field at fault.

    Example:
        >>> try:
        ...     session.trial(999)
        ... except trisect.APIError as error:
        ...     print(error.status, error.code)
        404 trial_not_found
    """

    def __init__(
        self, detail: str, status: int, code: str, errors: Sequence[Mapping[str, str]] = ()
    ) -> None:
        super().__init__(detail, status, code, errors)
        self.detail, self.status, self.code, self.errors = detail, status, code, errors

    def __str__(self) -> str:
        unsaid = [error for error in self.errors if error["message"] not in self.detail]
        return "\n".join([self.detail, *(f"  {e['field']}: {e['message']}" for e in unsaid)])


class InvalidRequest(APIError, ValueError):
    """400, 413 or 422: the request is wrong, and changed nothing.

    A wrong bound, choice or setting raises it, whether the SDK or the server finds the mistake. It
    is also a `ValueError`. Other mistakes in a call are a plain `TypeError` or `ValueError`.

    Example:
        >>> try:
        ...     session.patch(max_attempts=0)
        ... except trisect.InvalidRequest as error:
        ...     print(error.errors[0]["field"])
        max_attempts
    """


class AccessDenied(APIError):
    """401 or 403: no valid key, or too low a role.

    Example:
        >>> try:
        ...     info = session.pause()
        ... except trisect.AccessDenied as error:
        ...     print("Ask for an admin's key:", error)
    """


class NotFound(APIError):
    """404: no such session or trial in the key's project.

    For a missing session, the message names the server or the database that was searched.

    Example:
        >>> try:
        ...     client.session("nowhere")
        ... except trisect.NotFound as error:
        ...     print(error.code)
        session_not_found
    """


class Conflict(APIError):
    """409: the request does not fit the state of the session or the trial.

    Example:
        >>> try:
        ...     client.create_session("bowl", {"y": (0, 1)}, direction="minimize")
        ... except trisect.Conflict as error:
        ...     print(error.code)
        problem_differs
    """


class Unavailable(APIError):
    """429 or 5xx: the server could not serve the request, and retrying did not help.

    Example:
        >>> try:
        ...     told = trial.tell(4.2)
        ... except trisect.Unavailable as error:
        ...     print("Keep this for later:", trial.params, 4.2)
    """


_BY_STATUS: dict[int, type[APIError]] = {
    400: InvalidRequest,
    401: AccessDenied,
    403: AccessDenied,
    404: NotFound,
    409: Conflict,
    413: InvalidRequest,
    422: InvalidRequest,
    429: Unavailable,
}


def invalid(field: str, message: str) -> InvalidRequest:
    """A refusal that the SDK makes for the server, which could not see the mistake in JSON."""
    errors = [{"field": field, "message": message}]
    return InvalidRequest(f"{field}: {message}", 422, "invalid_request", errors)


def refusal(status: int, problem: Mapping[str, Any]) -> APIError:
    """The exception for an RFC 9457 reply."""
    kind = _BY_STATUS.get(status, Unavailable if status >= 500 else APIError)
    detail = str(problem.get("detail") or problem["code"])
    return kind(detail, status, problem["code"], problem.get("errors") or ())
