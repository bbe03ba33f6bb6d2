"""Noisy simulators: the true value of the recommended point, and how honest its estimate is."""
