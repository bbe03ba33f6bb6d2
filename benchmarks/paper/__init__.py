"""The experiments of the LOGO paper, repeated."""
