"""What becomes of a call's settings when its session exists already."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from trisect._errors import AccessDenied, TrisectWarning
from trisect._problem.settings import changes, describe_stored, higher_budgets
from trisect._sessions.session import BaseSession
from trisect._values import given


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


def _warn(message: str) -> None:
    warnings.warn(message, TrisectWarning, stacklevel=6)  # at the call of `create_session`
