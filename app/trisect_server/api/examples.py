"""An example of each body, for the OpenAPI document. A test holds them to their schemas."""

from typing import Any

_AT = "2026-01-05T09:30:00.000000Z"
_LATER = "2026-01-05T10:30:00.000000Z"
_POINT = {"x": 2.5, "y": 2.5}
_SEED = 1204387156
_CONSTRAINT = "stress <= 250"
_SMOOTHNESS = {"b": 1500.0, "alpha": 1.0, "p": 2.0}
_PARAMETERS = [{"name": "x", "low": -5, "high": 10}, {"name": "y", "low": 0, "high": 15}]
_TRIAL = {
    "id": 4,
    "state": "completed",
    "params": _POINT,
    "value": 2.415,
    "outputs": {"stress": 243.0},
    "standard_errors": {},
    "seed": _SEED,
    "feasible": True,
    "violated": [],
    "steps": None,
    "reason": None,
    "origin": "tree",
    "worker": "node-7",
    "attempt": 1,
    "evaluation": 4,
    "metadata": {},
    "created_at": _AT,
    "started_at": _AT,
    "finished_at": _LATER,
    "lease_expires_at": None,
}
_ATTEMPT = {
    "attempt": 1,
    "worker": "node-7",
    "started_at": _AT,
    "ended_at": _LATER,
    "ending": "completed",
    "outcome": "completed",
    "value": 2.415,
    "outputs": _TRIAL["outputs"],
    "steps": None,
    "reason": None,
    "other_results": [],
}
_SESSION = {
    "id": 1767605400000000,
    "name": "branin",
    "direction": "minimize",
    "objectives": [{"name": "value", "direction": "minimize"}],
    "constraints": [_CONSTRAINT],
    "noise": False,
    "start": [],
    "parameters": [each | {"type": "real", "scale": "linear"} for each in _PARAMETERS],
    "algorithm": {"name": "hybrid", "w": [3, 4, 5, 6, 8, 30], "depth_limit": "w-sqrt", "seed": 0},
    "rollout": None,
    "embedding": None,
    "stop": {"max_evaluations": 200, "target": None, "gap": None, "max_seconds": None},
    "smoothness": None,
    "lease_seconds": 3600.0,
    "max_attempts": 3,
    "max_consecutive_failures": 25,
    "metadata": {},
    "state": "running",
    "reason": None,
    "evaluations": 4,
    "counts": {"queued": 1, "running": 0, "completed": 4, "truncated": 0, "failed": 0},
    "infeasible": 1,
    "outputs": ["stress"],
    "standard_errors": [],
    "limits": [{"constraint": _CONSTRAINT, "name": "stress", "low": None, "high": 250.0}],
    "best": _TRIAL,
    "front_size": None,
    "closest": None,
    "estimate": None,
    "notice": None,
    "gap": None,
    "active_workers": 0,
    "created_at": _AT,
    "updated_at": _LATER,
}
_CELL = {
    "id": 6,
    "parent": 2,
    "depth": 2,
    "low": {"x": 0.0, "y": 0.0},
    "high": {"x": 5.0, "y": 5.0},
    "trial": 4,
    "value": 2.415,
    "leaf": True,
    "evaluation": 3,
}
_LEASE = {"lease_expires_at": _LATER, "cutoff": None}
_IN_BRIEF = ("id", "name", "direction", "state", "reason", "stop", "evaluations", "counts", "gap")
_SUMMARY = {
    field: _SESSION[field] for field in (*_IN_BRIEF, "active_workers", "created_at", "updated_at")
} | {"objective": "value", "infeasible": 1, "best_value": 2.415, "closest_trial": None}
_SUMMARY |= {"objectives": _SESSION["objectives"], "front_size": None, "estimate": None}
_SUMMARY |= {"noise": False, "notice": None}
_RESULT = {field: _TRIAL[field] for field in ("id", "state", "origin", "value", "evaluation")} | {
    "feasible": True,
    "improved": True,
}
_MAP_CELL = {field: _CELL[field] for field in ("depth", "evaluation", "trial", "value")} | {
    "feasible": True
}
_HELD = {field: _ATTEMPT[field] for field in ("attempt", "worker", "started_at", "ended_at")}
_INSIGHT = {
    "output": "value",
    "importance": {"y": 0.58, "x": 0.42},
    "fit": 0.97,
    "reason": None,
    "suggested_points": [],
    "constraints": [
        {"constraint": _CONSTRAINT, "slack": 0.0, "active": True, "price": 0.01, "reason": None}
    ],
}
_SLICE = {
    "axes": [{"name": "x", "values": [-5.0, 10.0]}],
    "predictions": [{"mean": 2.4, "standard_error": 0.1}, {"mean": 1.1, "standard_error": 0.2}],
    "ruled_out": [False, False],
    "unchecked": [False, False],
    "slacks": [{"constraint": _CONSTRAINT, "on_parameters": False, "values": [12.0, -3.5]}],
}

# By the name of the schema.
EXAMPLES: dict[str, Any] = {
    "CreateSession": {
        "name": "branin",
        "direction": "minimize",
        "parameters": _PARAMETERS,
        "stop": {"max_evaluations": 200},
    },
    "PatchSession": {"stop": {"max_evaluations": 400}},
    "Ask": {"count": 1, "worker": "node-7", "wait": 30},
    "Tell": {"value": 2.415},
    "Report": {"steps": 40000, "value": 1530.2},
    "Holder": {"attempt": 1},
    "Import": {"trials": [{"params": {"x": 3.1, "y": 2.3}, "value": 0.41}]},
    "Session": _SESSION,
    "SessionPage": {"sessions": [_SESSION], "next": None},
    "Asked": {
        "status": "ready",
        "retry_after": None,
        "trials": [{"id": 4, "attempt": 1, "params": _POINT, "seed": _SEED, **_LEASE}],
    },
    "Front": {
        "trials": [_TRIAL | {"outputs": {"mass": 2.415, "stress": 243.0}}],
        "size": 1,
        "hypervolume": 18.095,
        "is_estimate": False,
        "reference": {"mass": 5.0, "stress": 250.0},
        "closest": None,
        "next": None,
    },
    "HypervolumeHistory": {
        "points": [{"evaluation": 4, "hypervolume": 18.095}],
        "reference": {"mass": 5.0, "stress": 250.0},
    },
    "Told": {"trial": _TRIAL, "best": _TRIAL, "closest": None, "next": None},
    "Lease": _LEASE,
    "Verdict": {"action": "truncate", "lease_expires_at": _LATER, "cutoff": 1200.0},
    "Trial": _TRIAL,
    "TrialWithAttempts": _TRIAL | {"attempts": [_ATTEMPT]},
    "TrialPage": {"trials": [_TRIAL], "next": 4},
    "Imported": {"imported": 1, "skipped": 0},
    "Queue": {"points": [_POINT]},
    "Queued": {"queued": 1, "skipped": 0, "trials": [6]},
    "Retry": {"ids": [3]},
    "Retried": {"retried": 1, "skipped": 0, "trials": [3], "state": "running", "reason": None},
    "Best": {
        "trial": _TRIAL,
        "closest": None,
        "estimate": None,
        "slacks": [{"constraint": _CONSTRAINT, "slack": 7.0}],
        "evaluations": 4,
        "state": "running",
        "gap": None,
    },
    "History": {
        "improvements": [{"evaluation": 4, "trial": 4, "value": 2.415, "at": _LATER}],
        "next": None,
    },
    "Tree": {"cells": [_CELL], "next": 6},
    "Bound": {
        "status": "certified",
        "gap": 779.9,
        "reason": None,
        "witnesses": [],
        "best_value": 2.415,
        "smoothness": _SMOOTHNESS,
        "assumptions": "No point of the box is better than the best by more than `gap`, …",
        "a_priori": None,
        "a_priori_reason": "Theorem 2 needs a fixed w.",
        "a_priori_assumptions": "The figure of the LOGO paper's Theorem 2, and no certificate: …",
        "divisions": 2,
    },
    "Summaries": {"sessions": [_SUMMARY], "total": 1, "now": _LATER},
    "Progress": _SUMMARY
    | {
        "best": {"evaluation": 4, "trial": 4, "value": 2.415, "at": _LATER},
        "last_joined": None,
        "best_halfway": {"evaluation": 2, "trial": 2, "value": 13.107, "at": _AT},
        "recent": {
            "count": 4,
            "failed": 0,
            "first_at": _AT,
            "last_at": _LATER,
            "mean_seconds": 1200.0,
        },
        "consecutive_failures": 0,
        "overdue_leases": 0,
        "retrying": 0,
        "newest_lease_at": None,
        "seconds_left": None,
        "now": _LATER,
    },
    "Sample": {
        "trials": [
            _RESULT | {"params": {"x": 2.5}, "outputs": {}, "steps": None, "finished_at": _LATER}
        ],
        "total": 4,
        "sampled": True,
    },
    "Map": {
        "cells": [_MAP_CELL | {"x": [0.0, 5.0], "y": [0.0, 5.0], "state": "completed", "told": 4}],
        "points": [_RESULT | _POINT],
        "total_cells": 7,
        "sampled": True,
    },
    "AttemptPage": {
        "attempts": [_HELD | {"trial": 4, "ending": "completed", "lease_expires_at": None}],
        "next": 4,
    },
    "Insight": _INSIGHT,
    "Landscape": _INSIGHT
    | {"results": 40, "trial": 4, "held": _POINT, "contour": None, "slices": [_SLICE]},
    "Predict": {"points": [_POINT]},
    "Predictions": {
        "predictions": [{"value": {"mean": 2.4, "standard_error": 0.1}}],
        "fit": {"value": 0.97},
    },
    "Access": {"role": "worker", "project": "default", "open": False},
    "Health": {"status": "ok"},
    "Problem": {
        "type": "about:blank",
        "title": "Unprocessable Entity",
        "status": 422,
        "code": "invalid_request",
        "detail": "valeu: Unknown field. Did you mean `value`?",
        "errors": [{"field": "valeu", "message": "Unknown field. Did you mean `value`?"}],
    },
}
