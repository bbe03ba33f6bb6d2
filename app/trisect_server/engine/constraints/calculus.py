"""An expression's gradient, and whether it is linear."""

import math
from collections.abc import Container, Mapping

from trisect._shared.expressions import Expression


def gradient(expression: Expression, values: Mapping[str, float]) -> dict[str, float] | None:
    """The derivative by each name, by reverse-mode differentiation. None where it has no value."""
    results = expression.evaluate_nodes(values)
    if results is None:
        return None
    derivatives = dict.fromkeys(expression.names, 0.0)
    adjoints = [0.0] * (len(results) - 1) + [1.0]
    for index in reversed(range(len(results))):
        node, adjoint = expression.nodes[index], adjoints[index]
        if node.kind == "name":
            derivatives[node.name] += adjoint
        elif node.operands and adjoint:
            partials = _partials(node.kind, [results[i] for i in node.operands], results[index])
            for operand, partial in zip(node.operands, partials, strict=True):
                adjoints[operand] += adjoint * partial
    return derivatives if all(map(math.isfinite, derivatives.values())) else None


def _partials(kind: str, operands: list[float], result: float) -> list[float]:
    """At a kink or a vertical tangent, any finite slope that points the right way will do."""
    a, b = operands[0], operands[-1]
    if kind in ("min", "max"):
        chosen = operands.index(result)
        return [float(index == chosen) for index in range(len(operands))]
    if kind == "**":
        by_base = b * result / a if a else float(0 < b <= 1)
        return [by_base, result * math.log(a) if a > 0 else 0.0]
    if kind == "/":
        return [1 / b, -result / b]
    if kind == "log":
        return [1 / a]
    if kind == "sqrt":
        return [0.5 / result if result else 1.0]
    return {
        "+": [1.0, 1.0],
        "-": [1.0, -1.0],
        "*": [b, a],
        "negate": [-1.0],
        "abs": [math.copysign(1.0, a)],
        "exp": [result],
    }[kind]


def is_linear(expression: Expression, variables: Container[str]) -> bool:
    """Whether it is written as a linear function of these names. The others count as constants."""
    varies: list[bool] = []
    for node in expression.nodes:
        operands = [varies[operand] for operand in node.operands]
        if node.kind == "*":
            stays_linear = not all(operands)
        elif node.kind == "/":
            stays_linear = not operands[1]
        else:
            stays_linear = node.kind in ("+", "-", "negate") or not any(operands)
        if not stays_linear:
            return False
        varies.append(any(operands) or (node.kind == "name" and node.name in variables))
    return True
