"""What the benchmarks without constraints share."""
