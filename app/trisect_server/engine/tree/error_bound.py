"""The error bound: what it says, and the divisions that are steered to close its gap."""

from collections.abc import Iterable
from typing import Any

from trisect_server.engine.history.trials import History
from trisect_server.engine.problem import Algorithm, Smoothness
from trisect_server.engine.records import Bound
from trisect_server.engine.space.space import Space
from trisect_server.engine.tree.certificate import Certificate
from trisect_server.engine.tree.logo import Tree
from trisect_server.engine.tree.theorem import worst_case_loss


class ErrorBound:
    """While the gap is to be closed, evaluations alternate between it and the search."""

    def __init__(self, algorithm: Algorithm, space: Space, history: History, tree: Tree) -> None:
        self._algorithm, self._space, self._history, self._tree = algorithm, space, history, tree
        self._certificate: Certificate | None = None
        self._close_gap = False
        # How many evaluations the search has had more than the gap.
        self._owed = 0
        self._has_steered = False

    def state(self) -> dict[str, Any]:
        return {"owed": self._owed, "has_steered": self._has_steered}

    def resume(self, state: dict[str, Any]) -> None:
        self._owed, self._has_steered = state["owed"], state["has_steered"]

    def configure(self, smoothness: Smoothness | None, close_gap: bool) -> None:
        self._close_gap = close_gap
        if smoothness is None:
            self._certificate = None
        elif self._certificate is None or self._certificate.smoothness != smoothness:
            partition = self._tree.partition
            self._certificate = Certificate(smoothness, self._space, partition, self._history)

    def update(self, trial_ids: Iterable[int]) -> None:
        """Takes in the partition's new cells, and the results of these trials."""
        if self._certificate:
            self._certificate.update(trial_ids)

    def count_search(self, trial_count: int) -> None:
        """Notes that the search has had a turn, in which it opened this many trials."""
        if self._close_gap:
            self._owed = min(self._owed, 0) + trial_count
        self.update(())

    def narrow_if_due(self) -> None:
        """If it is the gap's turn, divides the leaves that hold it until a new trial comes."""
        certificate, before = self._certificate, len(self._history)
        if not (certificate and self._close_gap and self._owed > 0):
            return
        while len(self._history) == before and (leaf := certificate.lowest_leaf()) is not None:
            if self._tree.divide(leaf):
                self._has_steered = True
                certificate.update(())
            else:
                certificate.retire(leaf)
        self._owed -= len(self._history) - before

    def gap(self) -> float | None:
        return self._certificate.gap() if self._certificate else None

    def report(self) -> Bound:
        certificate, divisions = self._certificate, self._tree.divisions
        if certificate is None:
            missing = "No smoothness was given."
            return Bound("unbounded", None, missing, (), None, missing, divisions)
        if certificate.contradicted:
            reason = (
                "The values differ by more than this smoothness allows, wherever the optimum is. "
                "Raise b."
            )
            witnesses = certificate.witnesses()
            return Bound("contradicted", None, reason, witnesses, None, reason, divisions)
        a_priori = self._a_priori(certificate.smoothness)
        if (gap := certificate.gap()) is not None:
            return Bound("certified", gap, None, (), *a_priori, divisions)
        if self._history.best.trial is None:
            reason = "No trial has completed yet."
        else:
            reason = "Some part of the box has no value near it yet that gives a finite limit."
        return Bound("unbounded", None, reason, (), *a_priori, divisions)

    def _a_priori(self, smoothness: Smoothness) -> tuple[float | None, str | None]:
        """Theorem 2's figure, or why it does not apply."""
        algorithm, tree, axes = self._algorithm, self._tree, self._space.axes
        obstacles = {
            "is about soo and logo": algorithm.name not in ("soo", "logo"),
            "needs a fixed w": len(set(tree.weights)) > 1,
            "needs a free parameter": not axes,
            "is about real parameters only": any(axis.kind != "real" for axis in axes),
            "is about one worker": tree.progress.used_stand_ins,
            "does not allow for failed trials": bool(self._history.failed),
            "does not allow for divisions that were steered to close the gap": self._has_steered,
            "does not allow for setting idle parameters aside": tree.progress.divisions_while_idle,
            "needs a division": not tree.divisions,
        }
        for obstacle, applies in obstacles.items():
            if applies:
                return None, f"Theorem 2 {obstacle}."
        w = tree.weights[0]
        w_prime = w if algorithm.depth_limit == "w-sqrt" else 1
        loss = worst_case_loss(smoothness, len(axes), tree.divisions, w, w_prime)
        return loss, "Theorem 2's figure is too large for a double." if loss is None else None
