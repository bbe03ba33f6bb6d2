"""The standard error that a program gives for an output: by itself, or after its number."""

from collections.abc import Mapping
from dataclasses import replace

from trisect._run.declarations import ERROR_PREFIX
from trisect._run.errors import NoValue
from trisect._run.outputs.units import Units
from trisect._run.reading.finders import Reading


def standard_error(
    name: str, readings: Mapping[str, Reading], missing: Mapping[str, str], units: Units
) -> Reading:
    """In the unit in which its output is stored. `readings` are as the program gave them."""
    output_name = name.removeprefix(ERROR_PREFIX)
    output, error = readings.get(output_name), readings.get(name)
    if error is None:
        if output is None or output.uncertainty is None:
            raise NoValue(f"No `± NUMBER` follows {output_name}. {missing[name]}")
        error = Reading(output.uncertainty, output.line)
    if error.unit == "%" and not (output and output.unit == "%"):
        raise NoValue(f"The line {error.line!r} gives a share. Use a formula to multiply it out")
    if not (output and output.unit):
        return error
    return units.converted(output_name, replace(error, unit=error.unit or output.unit))
