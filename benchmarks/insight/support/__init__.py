"""The functions, and the ways to explain a search on them."""
