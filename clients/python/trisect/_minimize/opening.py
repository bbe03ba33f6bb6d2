"""Creates the session of a `minimize` call, or joins it if it has the very same goal."""

from contextlib import suppress
from typing import Any

from trisect._errors import Conflict, NotFound, invalid
from trisect._http.link import log
from trisect._problem.objectives import Objectives, describe_objectives, read_objectives
from trisect._problem.sources import describe_copy, new_names
from trisect._sessions.client import Client
from trisect._sessions.session import Session
from trisect._shared.needs import DEFAULT_OBJECTIVE


def checked_objectives(
    direction: str, objective: str | None, given: Objectives | None
) -> list[dict[str, Any]] | None:
    """For a contradiction the server would blame `direction`, which the caller has not given."""
    objectives = read_objectives(direction, objective, given)
    other = "maximize" if direction == "minimize" else "minimize"
    if objectives and [each.get("direction") for each in objectives] == [other]:
        message = f"It says to {other}, and this is `{direction}`. Call `trisect.{other}`."
        raise invalid("objectives", message)
    return objectives


def find_session(client: Client, name: str | None) -> Session | None:
    with suppress(NotFound):
        return client.session(name) if name else None
    return None


def open_session(client: Client, stored: Session | None, arguments: dict[str, Any]) -> Session:
    """`arguments` are those of `create_session`, and `stored` the session of their name."""
    if stored is None:
        session = client.create_session(**arguments)
        if "copied" in session.info:
            log.warning("%s", describe_copy(session.info))
        return session
    objective, constraints = stored._channel.needs.objective, stored.info.get("constraints", [])
    # To the server, what is left out matches anything. Here it means that there is none.
    defaults: dict[str, Any] = {"constraints": []} if constraints else {}
    defaults |= {"noise": False} if stored.info.get("noise") else {}
    if objective != DEFAULT_OBJECTIVE and "objectives" not in arguments:
        defaults["objective"] = DEFAULT_OBJECTIVE
    try:
        return client.create_session(**defaults | arguments)
    except Conflict as error:
        if any(each["field"].startswith(("objectives", "constraints")) for each in error.errors):
            aims = f"objective={objective!r}"
            if stored._channel.needs.other_objectives:
                aims = f"the objectives {describe_objectives(stored.info.objectives)}"
            error.add_note(f"The session has {aims}, constraints={constraints}.")
        if error.code == "problem_differs":
            error.detail += f" {_how_to_carry_over(stored, arguments['parameters'])}"
        raise


def make_ready(session: Session, *, retry_failed: bool, is_own: bool) -> None:
    if retry_failed:
        session.retry()
    if is_own and session.info.state == "paused":
        session.resume()  # with no server to send a request to, running again means "resume"
    session.release_abandoned()


def _how_to_carry_over(stored: Session, parameters: list[dict[str, Any]]) -> str:
    advice = f"To build on its results under a new `name`, add from_session={stored.name!r}"
    if new := new_names(parameters, stored.info.parameters):
        values = ", ".join(f"{name!r}: ..." for name in new[:5])
        advice += f", from_params={{{values}}}, with the value that each new parameter had"
    return f"{advice}."
