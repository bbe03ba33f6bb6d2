"""Turns rows into replies."""
