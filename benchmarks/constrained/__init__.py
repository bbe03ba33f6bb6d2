"""How good the search is under constraints, in counts of evaluations."""
