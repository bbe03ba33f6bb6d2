"""What the benchmarks of the service's own cost share."""
