"""The trials that a worker holds: their leases, and telling their results."""
