"""A session's problem: what it may be, and how the engine sees it."""
