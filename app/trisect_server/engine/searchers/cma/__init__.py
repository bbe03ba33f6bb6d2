"""The covariance matrix adaptation evolution strategy (CMA-ES), with a surrogate."""
