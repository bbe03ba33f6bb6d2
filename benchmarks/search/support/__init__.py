"""What the benchmarks on COCO's suites share."""
