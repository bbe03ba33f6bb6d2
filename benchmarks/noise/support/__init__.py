"""The problems and the contenders."""
