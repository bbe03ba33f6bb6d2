"""Takes results that the user already has."""
