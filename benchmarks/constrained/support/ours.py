"""Trisect's contenders, by name. Their runs are never cached.

A contender is a function `(problem, budget) -> None`. It calls `problem.evaluate`, first at
`problem.start`, and lets the `Finished` that ends its run pass through.
"""

OURS = {}
