"""Mathematics that any searcher may use. It knows arrays, and nothing of trials."""
