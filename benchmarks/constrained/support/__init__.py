"""The problems, the contenders and the score of the constrained benchmark."""
