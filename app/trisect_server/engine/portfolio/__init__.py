"""`hybrid`: shares the evaluations between the tree and the searchers."""
