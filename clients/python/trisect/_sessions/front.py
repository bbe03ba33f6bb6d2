"""Reads a front whole, though it comes in pages and may change between them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import le
from typing import Any

from trisect._errors import TrisectError
from trisect._estimates import with_means
from trisect._records import TrialRecord
from trisect._trials.channel import Channel

_PAGE_SIZE = 1000
_MOST_PASSES = 20

_Objectives = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Front:
    """The feasible trials that none dominates: a sequence, which is false if it is empty.

    One trial dominates another if it is no worse in any objective, and better in some. With
    `noise` that goes by estimates: each trial stands for its point, and its `outputs` are means.

    Attributes:
        trials: The trials, from the best in the first objective to the worst.
        hypervolume: The volume that they dominate, up to `reference`. None with one objective.
        is_estimate: Whether the front is too large for `hypervolume` to be exact.
        reference: For each objective, the worst value that counts toward `hypervolume`.
        closest: While no trial is feasible, the one that is least infeasible.

    Example:
        >>> goals = {"mass": "minimize", "life": "maximize"}
        >>> session = client.create_session("rod", {"area": (1, 10)}, objectives=goals)
        >>> for mass, life in [(5, 80), (3, 50), (4, 40)]:
        ...     told = session.ask()[0].tell({"mass": mass, "life": life})
        >>> [trial.outputs for trial in session.front()]
        [{'mass': 3.0, 'life': 50.0}, {'mass': 5.0, 'life': 80.0}]
    """

    trials: list[TrialRecord]
    hypervolume: float | None
    is_estimate: bool
    reference: dict[str, float] | None
    closest: TrialRecord | None

    def __iter__(self) -> Iterator[TrialRecord]:
        return iter(self.trials)

    def __len__(self) -> int:
        return len(self.trials)

    def __getitem__(self, index: int) -> TrialRecord:
        return self.trials[index]


async def read_front(channel: Channel, objectives: _Objectives) -> Front:
    """The front as it was when its last page was read."""
    earlier: set[int] = set()
    for _ in range(_MOST_PASSES):
        pages = await _pages(channel)
        trials, last = [_member(channel, t) for page in pages for t in page["trials"]], pages[-1]
        is_steady = len({(page["size"], page["hypervolume"]) for page in pages}) == 1
        if earlier and not is_steady:
            # A busy front never stands still. But only a newcomer can have displaced a trial.
            newcomers = [trial for trial in trials if trial.id not in earlier]
            trials = _undominated(trials, newcomers, objectives)
        if (is_steady or earlier) and len(trials) == last["size"]:
            trials.sort(key=lambda trial: _costs(trial, objectives))
            closest = channel.leading(last, "closest")
            return Front(
                trials, last["hypervolume"], last["is_estimate"], last["reference"], closest
            )
        earlier = {trial.id for trial in trials}
    raise TrisectError(f"The front of {channel.name!r} changes faster than it can be read.")


def objective_values(trial: TrialRecord, objectives: _Objectives) -> dict[str, float]:
    """Of a completed trial. An objective may be an output or a parameter."""
    numbers: dict[str, Any] = trial.outputs | trial.params | {objectives[0]["name"]: trial.value}
    return {each["name"]: numbers[each["name"]] for each in objectives}


def _member(channel: Channel, trial: Mapping[str, Any]) -> TrialRecord:
    return channel.record(with_means(trial, trial.get("estimate"), is_feasible=True))


async def _pages(channel: Channel) -> list[Any]:
    pages = [await channel.get("/front", limit=_PAGE_SIZE)]
    while (after := pages[-1]["next"]) is not None:
        pages.append(await channel.get("/front", limit=_PAGE_SIZE, after=after))
    return pages


def _undominated(
    trials: list[TrialRecord], rivals: list[TrialRecord], objectives: _Objectives
) -> list[TrialRecord]:
    others = [_costs(rival, objectives) for rival in rivals]

    def is_dominated(costs: list[float]) -> bool:
        return any(other != costs and all(map(le, other, costs)) for other in others)

    return [trial for trial in trials if not is_dominated(_costs(trial, objectives))]


def _costs(trial: TrialRecord, objectives: _Objectives) -> list[float]:
    values = objective_values(trial, objectives)
    return [values[it["name"]] * (-1 if it["direction"] == "maximize" else 1) for it in objectives]
