"""A trial's named numbers: where each comes from, and what one run gave for it."""
