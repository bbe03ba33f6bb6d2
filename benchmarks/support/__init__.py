"""Test problems and an engine driver, shared by the benchmarks and the tests."""
