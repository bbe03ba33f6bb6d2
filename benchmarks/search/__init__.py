"""How good the search is, in counts of evaluations."""
