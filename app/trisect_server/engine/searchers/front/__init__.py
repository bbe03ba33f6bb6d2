"""Fills the gaps in the front of several objectives, and pushes it forward."""
