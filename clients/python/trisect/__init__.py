"""The Python SDK for Trisect: global optimization for expensive simulators.

`minimize` and `maximize` run a whole search in one call. `Client` talks to a running server, for
workers that ask for trials and tell their results themselves.

The examples of the methods use a `client` and a `session` like these. Their `trial` is one that
`session.ask()[0]` has given.

    >>> import trisect
    >>> client = trisect.Client("http://127.0.0.1:8000")
    >>> session = client.create_session(
    ...     "bowl", {"x": (-5, 5)}, direction="minimize", max_evaluations=20
    ... )
    >>> first = session.ask()[0].tell(1.0)
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

__version__ = "1.1.0"
__all__ = [
    "APIError",
    "AccessDenied",
    "AsyncClient",
    "AsyncSession",
    "AsyncTrial",
    "Batch",
    "Best",
    "Bound",
    "Cell",
    "Client",
    "Conflict",
    "ConnectionFailed",
    "ConstraintInsight",
    "Estimate",
    "Event",
    "Front",
    "FrontStanding",
    "Imported",
    "Improvement",
    "Insight",
    "InvalidRequest",
    "NoResult",
    "NotFound",
    "Prediction",
    "Predictions",
    "Queued",
    "Result",
    "Retried",
    "Session",
    "SessionInfo",
    "SessionPaused",
    "Told",
    "Trial",
    "TrialRecord",
    "TrisectError",
    "TrisectWarning",
    "Unavailable",
    "choice",
    "integer",
    "maximize",
    "method",
    "minimize",
    "real",
]

if TYPE_CHECKING:
    from trisect._errors import (
        AccessDenied,
        APIError,
        Conflict,
        ConnectionFailed,
        InvalidRequest,
        NoResult,
        NotFound,
        SessionPaused,
        TrisectError,
        TrisectWarning,
        Unavailable,
    )
    from trisect._insight import ConstraintInsight, Insight, Prediction, Predictions
    from trisect._minimize.functions import maximize, minimize
    from trisect._minimize.scipy_method import method
    from trisect._problem.parameters import choice, integer, real
    from trisect._records import Best, Estimate, FrontStanding, SessionInfo, TrialRecord
    from trisect._replies import Bound, Cell, Event, Imported, Improvement, Queued, Retried
    from trisect._result import Result
    from trisect._sessions.client import AsyncClient, Client
    from trisect._sessions.front import Front
    from trisect._sessions.session import AsyncSession, Session
    from trisect._trials.trial import AsyncTrial, Batch, Told, Trial
else:
    # Names load on first use, from the lightest module that has them, so importing is quick.
    _MODULES = (
        "_errors",
        "_records",
        "_replies",
        "_insight",
        "_result",
        "_problem.parameters",
        "_trials.trial",
        "_sessions.front",
        "_sessions.session",
        "_sessions.client",
        "_minimize.functions",
        "_minimize.scipy_method",
    )

    def __getattr__(name):
        if name in __all__:
            for module in _MODULES:
                if found := getattr(_import_module(f"trisect.{module}"), name, None):
                    globals()[name] = found
                    return found
        raise AttributeError(f"module 'trisect' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]
