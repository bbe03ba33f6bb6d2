"""Units after a number. Some programs pick the prefix by the size: `950 ps`, then `1.2 ns`."""

import re
from decimal import Decimal

_PREFIXES = {
    **{"f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "c": -2, "": 0},
    **{"k": 3, "K": 3, "M": 6, "G": 9, "T": 12},
}
_TAKE_A_PREFIX = (
    "s|sec|m|g|t|l|L|N|Nm|Pa|bar|J|eV|cal|W|Wh|V|A|Ah|C|F|H|S|T|K|Hz|ohms?|Ohms?|Ω|rad|mol|B|bps"
)
_OTHERS = (
    "secs|seconds?|mins?|minutes?|h|hrs?|hours?|days?|deg|degC|dB[A-Za-z]?|rpm|ppm|px|[KMGT]iB"
    "|bytes?|in|ft|lbs?|lbf|psi|ksi|atm|hp|mph|kts?|USD|EUR|%|‰"
)
_PREFIXED = re.compile(f"({'|'.join(_PREFIXES)})({_TAKE_A_PREFIX})")

UNIT = f"(?:{_OTHERS}|(?:{'|'.join(_PREFIXES)})(?:{_TAKE_A_PREFIX}))"
# SPICE's scale suffixes, and those of programs that shorten large numbers.
SCALE = "(?:[afpnuµμmkgtxKMGTBPUX]|(?i:meg|mil)[A-Za-z]*)"


def converted(value: float, unit: str, wanted: str) -> float | None:
    """The value in another unit, or None unless the two differ only in their prefix."""
    given, other = _PREFIXED.fullmatch(unit), _PREFIXED.fullmatch(wanted)
    # A kilobyte may have 1,000 bytes or 1,024.
    if not (given and other) or given[2] != other[2] or given[2] == "B":
        return None
    return float(Decimal(repr(value)).scaleb(_PREFIXES[given[1]] - _PREFIXES[other[1]]))
