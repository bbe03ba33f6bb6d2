"""The box that is searched: its axes, and the map from the unit cube to the user's points."""
