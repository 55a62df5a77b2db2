"""The text of an exported controller: its C header, its C++ source and its CMake file."""
from string import Template

import numpy as np

from ._c_text import braces, literal
from ._calls import MODEL_METHODS, Call, Setting, in_order
from ._instance import Instance
from ._scenario import Scenario
from ._status import Status
from ._tools import BRIDGE, version


def fill(template: str, name: str, scenario: Scenario, **fields: object) -> str:
    """What a tick is given is the `state` or the `outputs`, and MEASURED counts its entries."""
    signal = scenario.kind.signal
    return Template((BRIDGE / template).read_text()).substitute(
        name=name, NAME=name.upper(), real=scenario.precision, version=version(), signal=signal,
        measured="outputs" if signal == "output" else signal,
        MEASURED=f"{name}_{signal}s".upper(), **fields)


def exported_calls(scenario: Scenario) -> list[Call]:
    fixed = MODEL_METHODS if scenario.can_be_precomputed else set()
    return in_order(call for call in scenario.kind.calls if call.method not in fixed)


def _signature(name: str, call: Call, real: str) -> str:
    return f"int {name}_{call.name}({call.declarations(real)})"


def _more_calls(suffix: str, name: str, scenario: Scenario) -> str:
    """For the header or the source, those that only some controllers have."""
    kind = scenario.kind
    text = fill(f"filter.{suffix}.in", name, scenario, states=kind.states) if kind.outputs else ""
    if kind.model is None:
        return text
    ending = {"h": "; /* from the last tick */", "cpp": " { return controller.final_time(); }"}
    time = f"{scenario.precision} {name}_final_time(void){ending[suffix]}\n"
    once = (" Call it before\n * the first. Each tick is one iteration, and "
            f"{name.upper()}_ITERATION_LIMIT also means that all is well.")
    return text + fill(f"nonlinear.{suffix}.in", name, scenario,
                       of_tick_once=once if kind.ticks_once else "",
                       of_final_time=f"\n{time}" if "FreeFinalTime" in kind.features else "")


def header(name: str, scenario: Scenario, measured: list[str], inputs: list[str]) -> str:
    def enumerators(names: list[str]) -> str:
        return ",\n".join(f"  {name}_{one}".upper() for one in names)

    signal = scenario.kind.signal
    period = ("/* The model came in discrete time with no period. Tick at the one that it has. */"
              if scenario.period is None else
              "/* The time from one tick to the next, in the model's unit of time. */\n"
              f"#define {name.upper()}_PERIOD {literal(scenario.period, scenario.precision)}")
    return fill(
        "controller.h.in", name, scenario, horizon=scenario.kind.horizon, period=period,
        entries=enumerators([f"{signal}_{one}" for one in measured] + [f"{signal}s"]),
        more_calls=_more_calls("h", name, scenario),
        inputs=enumerators([f"input_{one}" for one in inputs] + ["inputs"]),
        statuses=enumerators([f"{status.name} = {status.value}" for status in Status]),
        calls="\n".join(_signature(name, call, scenario.precision) + ";"
                        for call in exported_calls(scenario)))


def _statement(name: str, setting: Setting, real: str) -> str:
    arrays, arguments = "", []
    for one, value in zip(setting.call.parameters, setting.values):
        kind = "int" if one.is_integer else real
        arguments.append(one.name if one.shape else literal(float(value), kind))
        if one.shape:
            arrays += f"    static const {kind} {one.name}[] = {braces(value, kind, 8)};\n"
    return f"  {{\n{arrays}    {name}_{setting.call.name}({', '.join(arguments)});\n  }}\n"


def _tables(scenario: Scenario) -> str:
    exact = Instance(scenario.kind, "double", scenario.settings)
    if exact.prepare() != Status.solved:
        raise ValueError(f"in double, the description ends as {exact.prepare()}")
    crossed = str(exact.has_cross_weights()).lower()
    text = ("// Worked out in double. Matrices are stored as minty's engine stores them.\n"
            f"struct Tables {{\n  static constexpr bool has_cross_weights = {crossed};\n")
    for which, table in exact.tables().items():
        numbers = braces(table, scenario.precision, 8)
        if which == "gain":  # a game's have an empty member, so each needs braces of its own
            steps = table.reshape(scenario.kind.control_horizon, -1)
            numbers = "{{" + ", ".join(braces(step, scenario.precision, 8) for step in steps) + "}}"
        text += ("\n  template <class Stored>\n"
                 f"  static const Stored& get(minty::detail::TableName<Table::{which}>) {{\n"
                 f"    static constexpr Stored table = {numbers};\n"
                 "    return table;\n  }\n")
    return f"using minty::detail::Table;\n\n{text}}};\n\n"


def _resting_inputs(scenario: Scenario) -> str:
    """The nearest to the operating point within the first tick's bounds."""
    lower, upper = scenario.ticks[0].bounds[:, scenario.kind.measured:]
    point = next((setting.values[0] for setting in scenario.settings
                  if setting.call.method == "set_operating_point"), 0)
    return braces(np.clip(point, lower, upper), scenario.precision, 4)


def source(name: str, scenario: Scenario) -> str:
    real, calls = scenario.precision, exported_calls(scenario)
    ahead = scenario.can_be_precomputed
    model = "" if scenario.kind.model is None else scenario.kind.model_text(real)
    return fill(
        "controller.cpp.in", name, scenario, definitions=_tables(scenario) if ahead else model,
        resting_inputs=_resting_inputs(scenario),
        includes="\n".join(f'#include "{header}"' for header in scenario.kind.headers),
        more_calls=_more_calls("cpp", name, scenario),
        type=scenario.kind.cpp(real, ["detail::Precomputed<Tables>"] if ahead else []),
        calls="\n".join(f"{_signature(name, call, real)} {{\n{call.body()}}}\n" for call in calls),
        description="".join(_statement(name, setting, real) for setting in scenario.settings
                            if setting.call in calls))
