"""How good the search is with several objectives, in counts of evaluations."""
