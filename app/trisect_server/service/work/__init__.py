"""What workers do: ask for trials, hold them, and tell their results."""
