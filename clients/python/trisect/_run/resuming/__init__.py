"""Finds a study's session again, and keeps results from different inputs apart."""
