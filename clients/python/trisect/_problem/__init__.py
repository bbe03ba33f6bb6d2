"""Turns the user's notations for a problem and its settings into the API's."""
