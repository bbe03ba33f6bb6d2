"""Explains a session. Its results are read first, and modelled outside any transaction."""
