"""What becomes of a call's settings and start points when its session exists already."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from trisect._errors import AccessDenied, Conflict, TrisectWarning
from trisect._problem.objectives import describe_objectives
from trisect._problem.settings import changes, describe_stored, higher_budgets
from trisect._sessions.session import BaseSession
from trisect._values import given


def check_references(session: BaseSession[Any], objectives: list[dict[str, Any]]) -> None:
    """To the server, a reference that is left out matches any. But it decides what is searched."""
    stored = session.info.get("objectives", [])
    for index, (wanted, kept) in enumerate(zip(objectives, stored, strict=False)):
        if wanted.get("reference") is None and kept.get("reference") is not None:
            message = (
                f"Session {session.name!r} has the objectives {describe_objectives(stored)}. "
                "Give the same references, or another name."
            )
            errors = [{"field": f"objectives[{index}].reference", "message": message}]
            raise Conflict(message, 409, "problem_differs", errors)


async def apply_settings(session: BaseSession[Any], wanted: Mapping[str, Any]) -> None:
    """On the user's own database, every setting that is given replaces the stored one."""
    if patch := changes(wanted, session.info):
        await session._patch(patch)
    info, rules = session.info, given(**wanted.get("stop", {}))
    if rules and info.state == "finished" and info.reason in info.stop.keys() - rules:
        rule = f"{info.reason}={info.stop[info.reason]}"
        _warn(
            f"Session {session.name!r} has finished by {rule}, which an earlier run set. "
            "To go on, give that rule a new value."
        )


async def raise_budgets(session: BaseSession[Any], wanted: Mapping[str, Any]) -> None:
    """On a shared server, one worker may raise a budget, but change nothing else for the others."""
    if higher := higher_budgets(changes(wanted, session.info), session.info):
        with suppress(AccessDenied):
            await session._patch(higher)
    ignored = changes(wanted, session.info)
    if ignored.get("lease_seconds") == session._lease_seconds:
        ignored.pop("lease_seconds", None)  # this client asks for such leases itself
    if ignored:
        kept = describe_stored(ignored, session.info)
        _warn(f"Session {session.name!r} exists, and keeps its {kept}. An admin can patch it.")


async def queue_start(session: BaseSession[Any], points: list[dict[str, Any]]) -> None:
    """The session began from other points, so these go out next, unless they are known."""
    try:
        queued = await session._queue_once(points)
    except AccessDenied:
        _warn(f"Session {session.name!r} exists, so `x0` is left out: only an admin may queue it.")
        return
    if (await session._refresh()).state == "finished" and queued:
        _warn(f"Session {session.name!r} has finished, so `x0` waits until it has more budget.")


def _warn(message: str) -> None:
    warnings.warn(message, TrisectWarning, stacklevel=6)  # at the call of `create_session`
