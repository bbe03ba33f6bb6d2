"""Another session's heartbeats, during a large import and while sessions with constraints think.

python -m benchmarks.speed.neighbours [--against CHECKOUT]
"""

import asyncio
import statistics
import time
from collections.abc import Awaitable

from benchmarks.speed import transfer
from benchmarks.speed.support import bare, checkouts
from benchmarks.speed.support.contenders import (
    BACK_ENDS,
    SPACE,
    objective,
)
from benchmarks.speed.support.rounds import print_table
from tests.support.servers import Server

ROWS = 100_000
HEARTBEAT_SECONDS = 0.01
THINKERS, CONSTRAINTS, UNTIMED_TRIALS, TIMED_TRIALS = 2, 20, 40, 60


async def heartbeats_during(server: Server, work: Awaitable[object]) -> list[float]:
    """How many milliseconds each took."""
    async with bare.connect(server) as http:
        session, waits = await http.create(), []
        await http.post(f"{session}/ask", {})
        task = asyncio.ensure_future(work)
        while not task.done():
            waits.append(await timed(http.post(f"{session}/trials/1/heartbeat", {})))
            await asyncio.sleep(HEARTBEAT_SECONDS)
        await task
    return waits


async def timed(request: Awaitable[object]) -> float:
    began = time.perf_counter()
    await request
    return 1000 * (time.perf_counter() - began)


async def importing(server: Server, data: bytes, peer_ms: float) -> list[str]:
    async with bare.connect(server) as http:
        session, taken = await http.create(), []

        async def send() -> None:
            taken.append(await timed(http.post(f"{session}/trials", data)))

        waits = await heartbeats_during(server, send())
        assert (await http.get(session))["counts"]["completed"] == ROWS
    whole, longest = taken[0], max(waits)
    return [
        f"{whole / 1000:.1f}",
        f"{whole / peer_ms:.1f}",
        f"{statistics.median(waits):.0f}",
        f"{longest:,.0f} ({longest / whole:.0%})",
    ]


def pandas_ms(back_end: str, data: bytes) -> float:
    with transfer.peer_connection(back_end) as peer:
        return 1000 * transfer.seconds(lambda: transfer.pandas_import(data, "rows", peer))


def constrained_result(params: dict[str, float]) -> dict:
    point = list(params.values())
    loads = {
        f"g{n}": (point[n % len(SPACE)] - 2) ** 2 + point[(n + 1) % len(SPACE)] - 4 - n
        for n in range(CONSTRAINTS)
    }
    return {"value": objective(params), "outputs": loads}


async def thinking(server: Server) -> list[str]:
    asks = []

    async def work(session: str, trials: int) -> None:
        async with bare.connect(server) as http:
            for _ in range(trials):
                began = time.perf_counter()
                (trial,) = (await http.post(f"{session}/ask", {}))["trials"]
                asks.append(1000 * (time.perf_counter() - began))
                result = constrained_result(trial["params"])
                await http.post(f"{session}/trials/{trial['id']}/tell", result)

    async def all_work(trials: int) -> None:
        await asyncio.gather(*(work(session, trials) for session in sessions))

    constraints = [f"g{n} <= 0" for n in range(CONSTRAINTS)]
    async with bare.connect(server) as http:
        sessions = [
            await http.create(constraints=constraints, algorithm={"name": "hybrid", "seed": seed})
            for seed in range(THINKERS)
        ]
    await all_work(UNTIMED_TRIALS)
    asks.clear()
    waits = await heartbeats_during(server, all_work(TIMED_TRIALS))
    figures = statistics.mean(asks), max(asks), statistics.median(waits), max(waits)
    return [f"{figure:.0f}" for figure in figures]


def main() -> None:
    chosen, data = checkouts.from_command_line(__doc__), transfer.table(ROWS)
    imports, thinkers = [], []
    for back_end in BACK_ENDS:
        peer_ms = min(pandas_ms(back_end, data) for _ in range(2))
        with checkouts.servers(chosen, back_end) as servers:
            # Only here, since an older checkout may have no constraints.
            thinkers.append([back_end, *asyncio.run(thinking(servers[checkouts.THIS]))])
            for label, server in servers.items():
                figures = asyncio.run(importing(server, data, peer_ms))
                imports.append([f"{label}, {back_end}", *figures])
    beats = ["a heartbeat's ms, median", "longest"]
    print_table([f"an import of {ROWS:,} rows", "s", "× pandas", *beats], imports)
    title = f"{THINKERS} sessions with {CONSTRAINTS} constraints"
    print_table([title, "an ask's ms, mean", "longest", *beats], thinkers)


if __name__ == "__main__":
    main()
