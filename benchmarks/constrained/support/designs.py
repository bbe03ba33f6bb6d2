"""Twelve classic engineering designs, with every variable continuous.

Each constraint is a quantity less its limit, in the problem's own units, as a simulator would give
it. So one problem's outputs can differ by many decades.
"""

import numpy as np
from numpy import log, log10, pi, sqrt

from benchmarks.constrained.support.problem import from_formulas

DESIGNS = {}


def design(bounds, best_known):
    """Adds a function of the design's variables to `DESIGNS`."""

    def add(formulas):
        name = formulas.__name__
        DESIGNS[name] = from_formulas(name, bounds, best_known, lambda x: formulas(*x))
        return formulas

    return add


@design([(0.05, 2), (0.25, 1.3), (2, 15)], best_known=0.01266523279)
def spring(wire, coil, turns):
    """The least wire in a coil spring, under limits on travel, shear, surge and size (in, psi)."""
    travel = 0.5 * coil**3 * turns / (71785 * wire**4)
    shear = 80_000 * (
        (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4)) + 1 / (5108 * wire**2)
    )
    surge_hertz = 14_045 * wire / (coil**2 * turns)
    return (turns + 2) * coil * wire**2, [
        0.5 - travel,
        shear - 80_000,
        100 - surge_hertz,
        coil + wire - 1.5,
    ]


@design([(0.0625, 6.1875), (0.0625, 6.1875), (10, 200), (10, 200)], best_known=5885.332774)
def pressure_vessel(shell, head, radius, length):
    """The cheapest cylinder with hemispherical heads that holds 750 cubic feet (in)."""
    cost = (
        0.6224 * shell * radius * length
        + 1.7781 * head * radius**2
        + 3.1661 * shell**2 * length
        + 19.84 * shell**2 * radius
    )
    volume = pi * radius**2 * length + 4 / 3 * pi * radius**3
    return cost, [0.0193 * radius - shell, 0.00954 * radius - head, 1_296_000 - volume]


@design([(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)], best_known=1.724852309)
def welded_beam(weld, weld_length, height, width):
    """The cheapest welded bracket, under limits on stress, deflection and buckling (in, lb)."""
    load, span, young, rigidity = 6000, 14, 30e6, 12e6
    arm = np.hypot(weld_length, weld + height) / 2
    throat_area = sqrt(2) * weld * weld_length
    polar_moment = 2 * throat_area * (weld_length**2 / 12 + (weld + height) ** 2 / 4)
    direct = load / throat_area
    torsional = load * (span + weld_length / 2) * arm / polar_moment
    shear = sqrt(direct**2 + direct * torsional * weld_length / arm + torsional**2)
    bending = 6 * load * span / (width * height**2)
    deflection = 4 * load * span**3 / (young * height**3 * width)
    buckling_load = (4.013 * young * height * width**3 / (6 * span**2)) * (
        1 - height / (2 * span) * sqrt(young / (4 * rigidity))
    )
    cost = 1.10471 * weld**2 * weld_length + 0.04811 * height * width * (span + weld_length)
    return cost, [
        shear - 13_600,
        bending - 30_000,
        deflection - 0.25,
        load - buckling_load,
        weld - width,
        0.125 - weld,
    ]


@design(
    [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)],
    best_known=2994.471066,
)
def speed_reducer(face, module, teeth, length_1, length_2, shaft_1, shaft_2):
    """Golinski's lightest gearbox, under limits on its teeth and its two shafts (cm)."""
    pitch = module * teeth
    weight = (
        0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
        - 1.508 * face * (shaft_1**2 + shaft_2**2)
        + 7.4777 * (shaft_1**3 + shaft_2**3)
        + 0.7854 * (length_1 * shaft_1**2 + length_2 * shaft_2**2)
    )
    return weight, [
        27 - face * module**2 * teeth,
        397.5 - face * pitch**2,
        1.93 - pitch * shaft_1**4 / length_1**3,
        1.93 - pitch * shaft_2**4 / length_2**3,
        sqrt((745 * length_1 / pitch) ** 2 + 16.9e6) / (0.1 * shaft_1**3) - 1100,
        sqrt((745 * length_2 / pitch) ** 2 + 157.5e6) / (0.1 * shaft_2**3) - 850,
        pitch - 40,
        5 - face / module,
        face / module - 12,
        1.5 * shaft_1 + 1.9 - length_1,
        1.1 * shaft_2 + 1.9 - length_2,
    ]


@design([(0, 1), (0, 1)], best_known=263.8958434)
def three_bar_truss(outer, middle):
    """The least volume of a symmetric truss, with each bar's stress at most 2 (cm², kN)."""
    stiffness = sqrt(2) * outer**2 + 2 * outer * middle
    stresses = [
        2 * (sqrt(2) * outer + middle) / stiffness,
        2 * middle / stiffness,
        2 / (outer + sqrt(2) * middle),
    ]
    return 100 * (2 * sqrt(2) * outer + middle), [stress - 2 for stress in stresses]


@design([(0.1, 35)] * 10, best_known=5060.853660)
def ten_bar_truss(*areas):
    """The lightest two-bay cantilever truss, under limits on stress and sag (in, lb)."""
    nodes = 360 * np.array([(2, 1), (2, 0), (1, 1), (1, 0), (0, 1), (0, 0)])
    bars = [(4, 2), (2, 0), (5, 3), (3, 1), (2, 3), (0, 1), (4, 3), (5, 2), (2, 1), (3, 0)]
    young, density, areas = 1e7, 0.1, np.array(areas)
    lengths, stretch = np.empty(len(bars)), np.zeros((len(bars), *nodes.shape))
    for bar, (first, last) in enumerate(bars):
        lengths[bar] = np.linalg.norm(nodes[last] - nodes[first])
        direction = (nodes[last] - nodes[first]) / lengths[bar]
        stretch[bar, first], stretch[bar, last] = -direction, direction
    # The last two nodes are pinned to the wall, and the two free ones below carry the loads.
    stretch = stretch[:, :4].reshape(len(bars), 8)
    loads = [0, 0, 0, -1e5, 0, 0, 0, -1e5]
    displacements = np.linalg.solve(stretch.T * (young * areas / lengths) @ stretch, loads)
    stresses = young * (stretch @ displacements) / lengths
    return density * areas @ lengths, [
        *(stresses - 25_000),
        *(-stresses - 25_000),
        *(-displacements[1::2] - 2),
    ]


@design([(0.01, 100)] * 5, best_known=1.339956361)
def cantilever(*sides):
    """Svanberg's lightest beam of five hollow square sections, under a limit on deflection."""
    sides = np.array(sides)
    return 0.0624 * sides.sum(), [np.sum([61, 37, 19, 7, 1] / sides**3) - 1]


@design([(10, 80), (10, 50), (0.9, 5), (0.9, 5)], best_known=0.01307411891)
def i_beam(height, width, web, flange):
    """The stiffest I-beam, under limits on its area and its stress (cm, kN)."""
    clear = height - 2 * flange
    strong_inertia = (width * height**3 - (width - web) * clear**3) / 12
    weak_inertia = (clear * web**3 + 2 * flange * width**3) / 12
    stress = 15_000 * height / strong_inertia + 1250 * width / weak_inertia
    return 5000 / strong_inertia, [2 * width * flange + web * clear - 300, stress - 16]


@design([(2, 14), (0.2, 0.8)], best_known=26.53132788)
def tubular_column(diameter, wall):
    """The cheapest tube that carries 2,500 kgf without yielding or buckling (cm, kgf)."""
    stress = 2500 / (pi * diameter * wall)
    buckling_stress = pi**2 * 0.85e6 * (diameter**2 + wall**2) / (8 * 250**2)
    return 9.82 * diameter * wall + 2 * diameter, [stress - 500, stress - buckling_stress]


@design([(1, 16), (1, 16), (1e-6, 16e-6), (1, 16)], best_known=1625.442759)
def thrust_bearing(radius, recess, viscosity, flow):
    """The least power lost in a hydrostatic thrust bearing (in, lb, °F).

    It is undefined where the two radii are equal, and so at the centre of the box.
    """
    weight_density, specific_heat, gravity, speed = 0.0307, 0.5, 386.4, 2 * pi * 750 / 60
    exponent = (10.04 - log10(log10(8.122e6 * viscosity + 0.8))) / 3.55
    heating = 2 * (10**exponent - 560)
    friction_loss = 9336 * flow * weight_density * specific_heat * heating
    film = speed**2 * 2 * pi * viscosity / friction_loss * (radius**4 - recess**4) / 4
    pressure = 6 * viscosity * flow / (pi * film**3) * log(radius / recess)
    land_area = pi * (radius**2 - recess**2)
    load = pressure * land_area / (2 * log(radius / recess))
    exit_loss = weight_density / (gravity * pressure) * (flow / (2 * pi * radius * film)) ** 2
    return (flow * pressure / 0.7 + friction_loss) / 12, [
        101_000 - load,
        pressure - 1000,
        heating - 50,
        0.001 - film,
        recess - radius,
        exit_loss - 0.001,
        load / land_area - 5000,
    ]


@design(
    [(100, 10_000), (1000, 10_000), (1000, 10_000), (100, 300), (100, 400)], best_known=7049.249272
)
def heat_exchangers(area_1, area_2, area_3, after_1, after_2):
    """The least area of three exchangers that heat a stream from 100 to 500 °F (ft², Btu/h)."""
    capacity = 1e5
    return area_1 + area_2 + area_3, [
        capacity * (after_1 - 100) - 120 * area_1 * (300 - after_1),
        capacity * (after_2 - after_1) - 80 * area_2 * (400 - after_2),
        capacity * (500 - after_2) - 40 * area_3 * (600 - 500),
    ]


@design([(20, 50), (1, 10), (20, 50), (0.1, 60)], best_known=2964895.417)
def gas_pipeline(spacing, compression, diameter, squared_drop):
    """The least yearly cost of a pipeline and its compressors: a signomial geometric program."""
    cost = (
        8.61e5 * sqrt(spacing / squared_drop) * compression * diameter ** (-2 / 3)
        + 3.69e4 * diameter
        + (7.72e8 * compression**0.219 - 765.43e6) / spacing
    )
    return cost, [squared_drop + 1 - compression**2]
