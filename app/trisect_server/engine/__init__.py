"""The mathematics: no I/O, no clock, no framework. `engine.Engine` is the one way in.

Inside, everything minimizes a *cost*, which `goal.py` derives from a result. Unless a docstring
says otherwise, x is a position in the unit cube, n counts its axes, and m counts trials.
"""
