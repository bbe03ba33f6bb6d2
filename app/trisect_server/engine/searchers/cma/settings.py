"""The tuned constants of CMA-ES and of its surrogate."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class CmaSettings:
    # --- Its share of the turns ---

    # It leads until this many of its trials an axis have not improved the best.
    lead_patience: float = 9.0
    # Its weight while it leads, in unit weights.
    lead_weight: float = 8.0

    # --- The distribution ---

    # The first step size σ, in the unit cube.
    initial_sigma: float = 0.18
    # With a larger standard deviation, most samples would land on the faces of the cube.
    max_deviation: float = 0.5
    # A ranking that is mostly predicted is less sure, so the damping d_σ is multiplied by this.
    damping_factor: float = 1.3
    # The deviation along an integer is at least this share of its spacing, or it would freeze.
    integer_deviation: float = 0.3

    # --- Generations ---

    # The first population, as a multiple of the usual λ. Offspring that are only ranked are free.
    population_factor: float = 1.25
    max_population: int = 64
    # The surrogate's ranking is accepted once its rank correlation with the costs reaches this,
    # or once `max_evaluated_share` of the generation has been evaluated.
    trusted_correlation: float = 0.68
    max_evaluated_share: float = 0.5
    # Until then, the number of offspring to evaluate grows by this factor.
    evaluation_growth: float = 1.5
    # Above this correlation, the surrogate's Hessian shapes the covariance, at this rate a trial.
    shaping_correlation: float = 0.5
    shaping_rate: float = 0.07

    # --- Ending a run ---

    # It has stalled if the best costs of this many generations differ by less than this share of
    # their distance to the best.
    stall_generations: int = 10
    stall_share: float = 0.01
    # Among integers, all offspring may be known points. This many such generations end the run.
    generations_without_trial: int = 4

    # --- The surrogate ---

    # It takes this many points for each term of a quadratic, and some more to average over ripples.
    points_per_term: float = 1.35
    extra_points: int = 11
    # The Matérn term's length scale, as a multiple of a typical sample's length.
    length_scale: float = 1.35
    # Variances, as multiples of the Matérn term's: of the quadratic trend and of the noise.
    trend_variance: float = 400.0
    noise_variance: float = 0.05
    # The noise grows by these factors of a point's squared height and its distance to the sixth.
    high_noise: float = 0.15
    far_noise: float = 1e-3
    # The points are thinned to one in each cell of a grid. Its spacing, in standard deviations.
    grid_spacing: float = 0.5
    # The rank correlation is taken over this many of the latest points.
    validation_points: int = 15
