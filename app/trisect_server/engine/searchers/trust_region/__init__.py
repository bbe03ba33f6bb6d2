"""A derivative-free trust-region method on quadratic models, after Powell's NEWUOA."""
