"""Reads the engine's state as any release has stored it."""

from typing import Any

VERSION = 2


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """The state in today's version."""
    if state["version"] > VERSION:
        raise ValueError(
            f"This session's search state has version {state['version']}, and this Trisect "
            f"reads up to version {VERSION}. Upgrade Trisect."
        )
    return _from_version_1(state) if state["version"] == 1 else state


def _from_version_1(state: dict[str, Any]) -> dict[str, Any]:
    """Its tree maximized, and goes on exactly. The searchers start again from the trials."""
    tree = state["tree"]

    def as_rank(field: str) -> list[float] | None:
        return None if tree[field] is None else [0.0, -tree[field]]

    return {
        "version": 2,
        "tree": {
            "next_superset": tree["k"],
            "last_divided": as_rank("value_max"),
            "w_index": tree["w_index"],
            "best_before": as_rank("best_before"),
            "cost_ceiling": None if tree["floor"] is None else -tree["floor"],
            "iterations": tree["iterations"],
            "divisions_while_idle": tree["divisions_while_idle"],
            "divisions_without_trial": tree["barren"],
            "used_stand_ins": tree["used_stand_ins"],
        },
        "error_bound": {"owed": state["owed"], "has_steered": state["steered"]},
        "hybrid": None,
    }
