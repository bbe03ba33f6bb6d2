"""Sequential quadratic programming on models of every output, for problems with constraints."""
