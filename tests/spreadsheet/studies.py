"""Random sessions whose names are hard to tell apart in a table."""

import math

from hypothesis import strategies as st

from trisect._shared.expression_parser import quoted

# Names that one of our own columns, or another tool's, could be mistaken for.
PARAMETER_NAMES = st.sampled_from(
    [
        *("x", "X_", "#x", "=x", "'=x", "a,b", "1", "_", "feasible", "Violated", "trial.feasible"),
        *("outputs.x", "outputs..x", "Outputs.steps", "outputs", ".x", "created at", "#value"),
        *("obj_fn", "params_x", "trial_status", "%eval_id", "user_attrs_x", "Unnamed: 0", "ｘ"),
    ]
)
OUTPUT_NAMES = PARAMETER_NAMES | st.sampled_from(
    ["X", "value", "Value", "state", "steps", "id", "origin", "metadata", "params", "outputs.value"]
)
NUMBERS = st.floats(-1e300, 1e300) | st.sampled_from([1.234, math.nan])


@st.composite
def studies(draw):
    """The arguments of `create_session`, and results for it."""
    parameters = draw(st.lists(PARAMETER_NAMES, min_size=1, max_size=3, unique_by=str.lower))
    objective = draw(OUTPUT_NAMES | st.just("value"))
    limited = draw(st.lists(OUTPUT_NAMES, max_size=3))
    named = {objective, *limited}
    rows = []
    for number in range(draw(st.integers(1, 3))):
        outputs = draw(st.dictionaries(OUTPUT_NAMES, NUMBERS, max_size=5))
        outputs |= {name: draw(NUMBERS) for name in sorted(named)}
        outputs = {n: v for n, v in outputs.items() if not (n in parameters and n in named)}
        rows.append({"params": dict.fromkeys(parameters, number), "outputs": outputs})
    problem = {
        "parameters": dict.fromkeys(parameters, (0, 2)),
        "objectives": {objective: "minimize"},
        "constraints": [f"{quoted(name)} <= 1.5" for name in limited],
    }
    return problem, rows
