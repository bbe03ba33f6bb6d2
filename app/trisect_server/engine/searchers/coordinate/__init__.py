"""A global search along each axis through one point."""
