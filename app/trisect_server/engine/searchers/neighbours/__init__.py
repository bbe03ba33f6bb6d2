"""A search of the integers, choices and idle axes around the best point."""
