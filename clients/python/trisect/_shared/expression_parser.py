"""Reads formulas and constraints. Precedence is as in Python.

constraint = sum relation sum [relation sum]
sum        = product {("+" | "-") product}
product    = signed {("*" | "/") signed}
signed     = ("+" | "-") signed | atom ["**" signed]
atom       = number | name | function "(" sum {"," sum} ")" | "(" sum ")"
"""

import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from trisect._shared.expressions import Comparison, Expression, Node

MOST_CHARACTERS = 10_000
_MOST_NESTED = 50

_FUNCTIONS = ("abs", "min", "max", "sqrt", "log", "exp")
_RELATIONS = ("<=", "<", ">=", ">", "==")
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
      | (?P<name>[^\W\d]\w*)
      | `(?P<quoted>(?:[^`]|``)+)`
      | (?P<symbol>\*\*|[<>=!]=|\S)""",
    re.VERBOSE,
)
# As a word processor writes them.
_PLAIN = str.maketrans({"≤": "<=", "≥": ">=", "−": "-", "×": "*", "·": "*"})
_ADVICE = {
    "^": "Write a power as **.",
    "=": "Write <=, >= or ==.",
    "!=": "A constraint cannot leave out a single value. Write <=, >= or ==.",
    ",": "Write decimals with a point, and give each constraint separately.",
    "`": "A name in backticks needs a closing one.",
    "and": "Give each constraint separately.",
    "or": "For either of two limits, write min(a - 1, b - 2) <= 0.",
}


class ExpressionError(ValueError):
    """Its message says what is wrong, and at which column."""


class _Token(NamedTuple):
    # "number", "name", "quoted", "symbol" or "end".
    kind: str
    text: str
    start: int


def parse_formula(text: str) -> Expression:
    parser = _Parser(text)
    expression = parser.expression()
    parser.finish()
    return expression


def parse_constraint(text: str) -> list[Comparison]:
    """One comparison, or two for a band such as `0.9 <= ratio <= 1.1`."""
    parser = _Parser(text)
    left, relation = parser.expression(), parser.take(*_RELATIONS)
    if relation is None:
        raise parser.unexpected("an operator, or a comparison such as <=")
    middle = parser.expression()
    comparisons = [_comparison(left, relation.text, middle)]
    if second := parser.take(*_RELATIONS):
        if relation.text == "==" or second.text[0] != relation.text[0]:
            raise parser.error(second, "Write a band as low <= name <= high.")
        comparisons.append(_comparison(middle, second.text, parser.expression()))
    parser.finish()
    return comparisons


def quoted(name: str) -> str:
    """The name as an expression must spell it."""
    token = _TOKEN.fullmatch(name)
    return name if token and token["name"] else "`" + name.replace("`", "``") + "`"


def _comparison(left: Expression, relation: str, right: Expression) -> Comparison:
    if relation.startswith(">"):
        return Comparison(right, relation.replace(">", "<"), left)
    return Comparison(left, relation, right)


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        if kind == "quoted":
            yield _Token(kind, match[kind].replace("``", "`"), match.start())
        else:
            yield _Token(kind, match[kind].translate(_PLAIN), match.start())
    yield _Token("end", "", len(text))


class _Parser:
    """Recursive descent. Each rule adds its nodes, and returns the index of the last."""

    def __init__(self, text: str) -> None:
        if len(text) > MOST_CHARACTERS:
            raise ExpressionError(
                f"It has {len(text):,} characters, and the limit is {MOST_CHARACTERS:,}."
            )
        self._text, self._tokens = text, _tokens(text)
        self._next = next(self._tokens)
        self._nodes: list[Node] = []
        self._depth = 0

    def expression(self) -> Expression:
        self._nodes = []
        self._sum()
        return Expression(tuple(self._nodes))

    def take(self, *symbols: str) -> _Token | None:
        is_wanted = self._next.kind == "symbol" and self._next.text in symbols
        return self._advance() if is_wanted else None

    def finish(self) -> None:
        if self._next.kind != "end":
            raise self.unexpected("an operator or the end")

    def unexpected(self, wanted: str) -> ExpressionError:
        token = self._next
        found = "it ends" if token.kind == "end" else f"found {token.text[:40]!r}"
        advice = _ADVICE.get(token.text, "")
        if not advice and token.kind in ("name", "quoted"):
            advice = "Write a product with *, leave out units, and put odd names in backticks."
        return self.error(token, f"Expected {wanted}, but {found}. {advice}".strip())

    def error(self, token: _Token, message: str) -> ExpressionError:
        before = self._text[max(token.start - 30, 0) : token.start].strip()
        where = f"At column {token.start + 1}" + (f", after {before!r}" if before else "")
        return ExpressionError(f"{where}: {message}")

    def _advance(self) -> _Token:
        token, self._next = self._next, next(self._tokens)
        return token

    def _add(self, node: Node) -> int:
        self._nodes.append(node)
        return len(self._nodes) - 1

    def _chain(self, operand: Callable[[], int], *operators: str) -> int:
        left = operand()
        while token := self.take(*operators):
            left = self._add(Node(token.text, (left, operand())))
        return left

    def _sum(self) -> int:
        return self._chain(self._product, "+", "-")

    def _product(self) -> int:
        return self._chain(self._signed, "*", "/")

    def _signed(self) -> int:
        self._depth += 1
        if self._depth > _MOST_NESTED:
            raise self.error(self._next, f"It is nested more than {_MOST_NESTED} deep.")
        if sign := self.take("+", "-"):
            result = self._signed()
            if sign.text == "-":
                result = self._add(Node("negate", (result,)))
        else:
            result = self._atom()
            if self.take("**"):
                result = self._add(Node("**", (result, self._signed())))
        self._depth -= 1
        return result

    def _atom(self) -> int:
        if self.take("("):
            result = self._sum()
            self._close()
            return result
        if self._next.kind in ("symbol", "end"):
            raise self.unexpected("a number, a name or (")
        token = self._advance()
        if token.kind == "number":
            if not math.isfinite(number := float(token.text)):
                raise self.error(token, "This number is too large.")
            return self._add(Node("number", number=number))
        if token.kind == "name" and self.take("("):
            return self._call(token)
        return self._add(Node("name", name=token.text))

    def _call(self, function: _Token) -> int:
        if function.text not in _FUNCTIONS:
            raise self.error(
                function,
                f"There is no function {function.text[:40]!r}, only {', '.join(_FUNCTIONS)}. "
                "A name with brackets goes in backticks, as in `v(out)`.",
            )
        operands = [self._sum()]
        while self.take(","):
            operands.append(self._sum())
        self._close()
        takes_several = function.text in ("min", "max")
        if takes_several != (len(operands) > 1):
            count = "two or more arguments" if takes_several else "one argument"
            raise self.error(function, f"{function.text} takes {count}.")
        return self._add(Node(function.text, tuple(operands)))

    def _close(self) -> None:
        if not self.take(")"):
            raise self.unexpected("an operator or )")
