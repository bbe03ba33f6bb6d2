"""The results a second that one session takes from a crowd of workers, with and without pollers.

python -m benchmarks.speed.crowd [--against CHECKOUT]
"""

import asyncio
import time
from functools import partial

from benchmarks.speed.support import bare, checkouts
from benchmarks.speed.support.contenders import BACK_ENDS, objective
from benchmarks.speed.support.rounds import medians, print_table
from tests.support.servers import Server

# Workers and pollers.
ALONE, CROWD, POLLED = (1, 0), (16, 0), (16, 20)
POLL_SECONDS = 1 / 20
WARM_UP_SECONDS, SECONDS, ROUNDS = 0.25, 1.5, 3


async def rates(server: Server, workers: int, pollers: int) -> tuple[float, float]:
    """Results and polls a second, in a new session."""
    async with bare.connect(server) as http:
        session = await http.create()
    begin = time.perf_counter() + WARM_UP_SECONDS
    end, results, polls = begin + SECONDS, [], []

    async def work() -> None:
        async with bare.connect(server) as http:
            (trial,) = (await http.post(f"{session}/ask", {}))["trials"]
            while time.perf_counter() < end:
                result = {"value": objective(trial["params"]), "ask": {}}
                told = await http.post(f"{session}/trials/{trial['id']}/tell", result)
                (trial,) = told["next"]["trials"]
                results.append(time.perf_counter())

    async def poll(due: float) -> None:
        """A poller that is late catches up, so that a slow server does not lighten its load."""
        async with bare.connect(server) as http:
            while (now := time.perf_counter()) < end:
                await asyncio.sleep(due - now)
                await http.get(f"{session}/best")
                polls.append(time.perf_counter())
                due += POLL_SECONDS

    first_polls = (time.perf_counter() + POLL_SECONDS * n / pollers for n in range(pollers))
    await asyncio.gather(*(work() for _ in range(workers)), *map(poll, first_polls))
    return tuple(sum(begin <= at < end for at in times) / SECONDS for times in (results, polls))


def rows_of(back_end: str, servers: dict[str, Server]) -> list[list[str]]:
    fewest_polls = {}

    def measure(label: str, crowd: tuple[int, int]) -> float:
        results, polls = asyncio.run(rates(servers[label], *crowd))
        if crowd == POLLED:
            fewest_polls[label] = min(polls, fewest_polls.get(label, polls))
        return results

    cases = [(label, crowd) for crowd in (ALONE, CROWD, POLLED) for label in servers]
    rate = medians({case: partial(measure, *case) for case in cases}, ROUNDS)
    return [
        [
            f"{label}, {back_end}",
            f"{rate[label, ALONE]:,.0f}",
            f"{rate[label, CROWD]:,.0f}",
            f"{rate[checkouts.THIS, CROWD] / rate[label, CROWD]:.2f}",
            f"{rate[label, POLLED]:,.0f} ({rate[label, POLLED] / rate[label, CROWD]:.0%})",
            f"{fewest_polls[label]:.0f}",
        ]
        for label in servers
    ]


def main() -> None:
    chosen, rows = checkouts.from_command_line(__doc__), []
    for back_end in BACK_ENDS:
        with checkouts.servers(chosen, back_end) as servers:
            rows += rows_of(back_end, servers)
    header = ["1 worker", "16 workers", "this checkout's, ×", "with 20 pollers", "polls, of 400"]
    print_table(["results a second", *header], rows)


if __name__ == "__main__":
    main()
