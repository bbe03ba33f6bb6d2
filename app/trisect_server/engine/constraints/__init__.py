"""Constraints: their residuals, their calculus, and the repair of points that break them."""
