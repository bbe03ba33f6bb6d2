"""Engineering designs with choices, integers, steps and conditional parameters.

Each function takes a point's values, and gives the objectives and constraints of at most 0. The
disc brake is Ray and Liew's (2002), and the vessel is Sandgren's (1990) with its volume as a second
objective. The others are textbook formulas with made-up prices.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from trisect_server.engine.problem import Parameter, When

# Density in kg/m³, Young's modulus and the allowed stress in Pa, and the price of a kg.
MATERIALS = (
    (7850, 210e9, 350e6, 1.0),
    (4430, 114e9, 800e6, 30.0),
    (8500, 100e9, 200e6, 7.0),
    (2700, 70e9, 200e6, 4.0),
    (1600, 130e9, 600e6, 60.0),
)


class Design(NamedTuple):
    simulate: Callable[..., tuple[list[float], list[float]]]
    parameters: tuple[Parameter, ...]


def choice(count):
    return Parameter(0, count - 1, "choice")


def integer(low, high):
    return Parameter(low, high, "integer")


def only_if(switch, choices, parameter):
    return replace(parameter, when=When([(switch, frozenset(choices))]))


def cantilever(material, section, width, height, wall):
    """Mass, deflection and price, for a solid, a box or an I section."""
    density, modulus, strength, price = MATERIALS[material]
    hollow_width = (0.0, max(width - 2 * wall, 0.0), max(width - wall, 0.0))[section]
    hollow_height = max(height - 2 * wall, 0.0)
    mass = 2 * density * (width * height - hollow_width * hollow_height)
    inertia = (width * height**3 - hollow_width * hollow_height**3) / 12
    deflection = 5e3 * 2**3 / (3 * modulus * inertia)
    limits = [5e3 * height / inertia / strength - 1, height / width - 4, deflection / 0.05 - 1]
    limits += [mass / 60 - 1, height / wall / (60, 50, 30)[section] - 1 if section else -1.0]
    return [mass, deflection, mass * (price + (0, 3, 1)[section])], limits


def spring(material, coils, wire, diameter):
    """Mass against the energy that it stores under 800 N."""
    density, modulus, strength, _ = MATERIALS[material]
    index = diameter / wire
    stress = (1 + 1.3 / index) * 8 * 800 * diameter / (math.pi * wire**3)
    travel = 8 * 800 * diameter**3 * coils / (modulus / 2.6 * wire**4)
    mass = density * (math.pi * wire) ** 2 / 4 * diameter * (coils + 2)
    length = travel + 1.05 * (coils + 2) * wire
    limits = [stress / (2 * strength) - 1, 4 - index, length / 0.4 - 1, length / diameter - 5]
    return [mass, -400 * travel], limits


def heat_sink(cooling, metal, fins, height, thickness, air_speed, flow):
    """Thermal resistance, mass, price and power, in still air, with a fan or with water."""
    conductivity, density, price = ((200, 2700, 4), (50, 7850, 1), (390, 8900, 11))[metal]
    gap = max((0.1 - fins * thickness) / fins, 1e-4)
    film = (8, 12 * air_speed**0.8, 900 * flow**0.6)[cooling]
    film /= 1 + ((6e-3, 2e-3, 1e-3)[cooling] / gap) ** 2
    slenderness = height * math.sqrt(2 * film / (conductivity * thickness))
    area = 0.2 * fins * height * math.tanh(slenderness) / slenderness + 0.01
    resistance = 1 / (film * area) + 0.5 / conductivity + (0, 0, 0.1)[cooling]
    mass = density * (0.1 * fins * height * thickness + 5e-5) + (0, 0.1, 0.8)[cooling]
    power = (0, 2e-5 * air_speed**3 * height / gap**1.5, 3 + 2 * flow**3)[cooling]
    cost = price * mass + 0.1 * fins + (0, 6, 40)[cooling]
    return [resistance, mass, cost, power], [resistance - 1.5, 1e-3 / gap - 1, power / 30 - 1]


def gearbox(material, treatment, teeth, module, face):
    """Price against mass. The teeth must stand both bending and contact."""
    density, _, strength, price = MATERIALS[material]
    bending, contact, surcharge = ((1, 1, 0), (1.1, 2.2, 60), (1.5, 1.3, 15), (0.9, 1.7, 20))[
        treatment
    ]
    diameter = teeth * module
    force, mass = 2 * 150 / diameter, 10 * density * math.pi / 4 * diameter**2 * face
    root = force / (face * module * (0.48 - 2.9 / teeth))
    flank = 2e5 * math.sqrt(force / (face * diameter))
    limits = [root / (strength * bending) - 1, flank / (1.2 * strength * contact) - 1]
    limits += [face / module - 14, 6 - face / module]
    return [mass * price + surcharge + 0.02 / module + 0.3 * teeth, mass], limits


def disc_brake(inner, outer, force, surfaces):
    """Mass against the time to stop."""
    squares, cubes = outer**2 - inner**2, outer**3 - inner**3
    if squares <= 0:
        return [math.nan] * 2, [math.nan] * 4
    limits = [20 - outer + inner, force / (3.14 * squares) - 0.4]
    limits += [2.22e-3 * force * cubes / squares**2 - 1]
    limits += [900 - 2.66e-2 * force * surfaces * cubes / squares]
    return [
        4.9e-5 * squares * (surfaces - 1),
        9.82e6 * squares / (force * surfaces * cubes),
    ], limits


def vessel(shell_sixteenths, head_sixteenths, radius, length):
    """Cost against volume. Plates come in steps of a sixteenth of an inch."""
    shell, head = shell_sixteenths / 16, head_sixteenths / 16
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    cost += 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
    volume = math.pi * radius**2 * (length + 4 / 3 * radius)
    return [cost, -volume], [0.0193 * radius - shell, 0.00954 * radius - head]


def mixer(impeller, baffles, speed, size, depth, feed):
    """Two losses. Each pair of choices has its own best settings, and three share the front."""
    pair = 3 * impeller + baffles
    offsets = [v - 0.5 - 0.3 * math.sin(pair * k) for k, v in enumerate((speed, size, depth), 2)]
    mismatch = 4 * sum(offset**2 for offset in offsets)
    first, second = {1: (0.0, 0.35), 9: (0.3, 0.0), 11: (0.1, 0.1)}.get(pair, (0.3, 0.35))
    return [first + feed**2 + mismatch, second + (1 - feed) ** 2 + mismatch], []


DESIGNS = {
    "cantilever": Design(
        cantilever,
        (
            choice(5),
            choice(3),
            Parameter(0.01, 0.2),
            Parameter(0.02, 0.4),
            only_if(1, (1, 2), Parameter(1e-3, 2e-2, log=True)),
        ),
    ),
    "spring": Design(
        spring, (choice(4), integer(3, 30), Parameter(2e-3, 2e-2), Parameter(0.01, 0.15))
    ),
    "heat_sink": Design(
        heat_sink,
        (
            choice(3),
            choice(3),
            integer(4, 50),
            Parameter(0.01, 0.1),
            Parameter(3e-4, 4e-3, log=True),
            only_if(0, (1,), Parameter(0.5, 10)),
            only_if(0, (2,), Parameter(0.1, 3)),
        ),
    ),
    "gearbox": Design(
        gearbox,
        (choice(4), choice(4), integer(14, 60), Parameter(1e-3, 8e-3), Parameter(5e-3, 0.1)),
    ),
    "disc_brake": Design(
        disc_brake, (Parameter(55, 80), Parameter(75, 110), Parameter(1e3, 3e3), integer(2, 20))
    ),
    "vessel": Design(
        vessel, (integer(1, 99), integer(1, 99), Parameter(10, 200), Parameter(10, 240))
    ),
    "mixer": Design(mixer, (choice(4), choice(3), *[Parameter(0.0, 1.0)] * 4)),
}
