"""Finds a number, and the line that it came from, in what a program prints or writes."""
