"""Measurements of Trisect, each run as `python -m benchmarks.FOLDER.NAME`.

Every module is a command, except those in a folder named `support`, which the commands import.
"""
