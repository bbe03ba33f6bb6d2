"""Explains a session from its results: what matters, what if, and what a limit costs."""
