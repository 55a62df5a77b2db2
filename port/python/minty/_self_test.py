"""The text of an export's self-test, which replays a simulation from two tables."""
import numpy as np

from ._c_text import braces
from ._calls import Call, in_order
from ._firmware import fill
from ._scenario import ANY_STEPS, Scenario

# As shares of each input's peak. The target rounds in its own way, and its gains were rounded once.
TOLERANCES = {"float": 2e-3, "double": 1e-6}


def _case(name: str, code: int, call: Call) -> str:
    arguments = []
    used = {"codes": 0, "numbers": 0}
    for one in call.parameters:
        table = "codes" if one.is_integer else "numbers"
        arguments.append(f"{'&' if one.shape else ''}{table}[{used[table]}]")
        used[table] += int(np.prod(one.shape))
    advances = "".join(f"        {table} += {count};\n" for table, count in used.items() if count)
    return (f"      case {code}:\n        MINTY_BEFORE_SETTING;\n"
            f"        {name}_{call.name}({', '.join(arguments)});\n"
            f"        MINTY_AFTER_SETTING;\n{advances}        break;\n")


def tick_call(name: str, scenario: Scenario, state: str) -> str:
    """As the run made it. It writes to `inputs`."""
    if scenario.max_steps == ANY_STEPS:
        return f"{name}_tick({state}, inputs)"
    return f"{name}_tick_within({state}, inputs, {scenario.max_steps}, 0, 0)"


def self_test(name: str, scenario: Scenario) -> str:
    calls = in_order({change.call for tick in scenario.ticks for change in tick.changes})
    codes: list[float] = []
    numbers: list[float] = []
    for tick, move in zip(scenario.ticks, scenario.expected_moves):
        for change in tick.changes:
            codes.append(1 + calls.index(change.call))
            for one, value in zip(change.call.parameters, change.values):
                (codes if one.is_integer else numbers).extend(value.ravel().tolist())
        codes.extend([0, move.status])
        numbers.extend([*np.nan_to_num(tick.state, nan=np.inf), *move.inputs])
    real = scenario.precision
    return fill(
        "self_test.c.in", name, scenario, ticks=len(scenario.ticks),
        has_filter=int(scenario.kind.outputs > 0),
        codes=braces(codes, "int", 4), numbers=braces(numbers, real, 4),
        tolerances=braces(TOLERANCES[real] * scenario.input_sizes, real, 4),
        tick=tick_call(name, scenario, "numbers"),
        usual=f"{name}_{scenario.kind.usual_status.name}".upper(),
        prepare=(f"        if (tick == 0) (void)MINTY_MEASURED({name}_prepare(numbers), inputs);\n"
                 if scenario.kind.ticks_once else ""),
        cases="".join(_case(name, 1 + index, call) for index, call in enumerate(calls)))
