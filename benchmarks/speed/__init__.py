"""The time and memory that the service, the engine and `trisect run` take."""
