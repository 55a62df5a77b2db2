"""The setting calls of a controller as C functions, which the host and the export share."""
from dataclasses import dataclass
from typing import Iterable, Optional

from ._checks import Floats

# What each method needs of the type: always, and to apply to one step.
_NEEDS = {
    "set_dynamics": ("", "VaryingModel"),
    "set_weights": ("", "VaryingModel"),
    "set_terminal_weight": ("", ""),
    "set_rate_weight": ("RateWeights", "VaryingModel"),
    "set_reference": ("", "Preview"),
    "set_input_reference": ("", "Preview"),
    "set_disturbance": ("Disturbance", "Preview"),
    "set_last_inputs": ("", ""),
    "set_input_bounds": ("InputBounds", "VaryingLimits"),
    "set_state_bounds": ("StateBounds", "VaryingLimits"),
    "set_rate_bounds": ("RateBounds", "VaryingLimits"),
    "set_limit": ("", "VaryingLimits"),
    "set_limit_bounds": ("", "VaryingLimits"),
    "soften_state_bound": ("SoftLimits StateBounds", "VaryingLimits"),
    "soften_rate_bound": ("SoftLimits RateBounds", "VaryingLimits"),
    "soften_limit": ("SoftLimits", "VaryingLimits"),
    "set_cone": ("", "VaryingLimits"),
    "set_ball": ("", "VaryingLimits"),
    "set_measured_disturbance": ("", "Preview"),
    "set_output_bounds": ("OutputBounds", "VaryingLimits"),
    "soften_output_bound": ("SoftLimits OutputBounds", "VaryingLimits"),
}
_DESIGN_METHODS = ["set_outputs", "set_disturbance_model", "set_operating_point", "set_noise",
                   "set_load_model", "set_gain"]
_NEEDS.update({method: ("", "") for method in _DESIGN_METHODS})
FILTER_METHODS = {"set_dynamics", "set_weights", *_DESIGN_METHODS}  # which start a filter afresh
MODEL_METHODS = {"set_terminal_weight", "set_rate_weight", *FILTER_METHODS}


@dataclass(frozen=True, order=True)
class Parameter:
    name: str
    shape: tuple[int, ...]
    is_integer: bool

    def declaration(self, real: str) -> str:
        kind = "int" if self.is_integer else real
        size = " * ".join(map(str, self.shape))
        return f"const {kind} {self.name}[{size}]" if self.shape else f"{kind} {self.name}"

    def argument(self) -> str:
        if self.name == "on_states":
            return "on_states != 0 ? minty::On::states : minty::On::inputs"
        if self.name == "step":
            return "minty::Step{step}"
        if not self.shape:
            return self.name
        if self.is_integer:
            return "{" + ", ".join(f"{self.name}[{i}]" for i in range(self.shape[0])) + "}"
        return f"from_rows<{', '.join(map(str, self.shape))}>({self.name})"


@dataclass(frozen=True)
class Call:
    method: str
    player: Optional[int]  # of a game
    parameters: tuple[Parameter, ...]

    @property
    def is_stepped(self) -> bool:
        return self.parameters[-1].name == "step"

    @property
    def features(self) -> set[str]:
        always, for_a_step = _NEEDS[self.method]
        return set(always.split() + ([for_a_step] if self.is_stepped else []))

    @property
    def name(self) -> str:
        """Such as set_reference_player1_at, or set_cone_of2."""
        listed = [one.shape[0] for one in self.parameters if one.is_integer and one.shape]
        return (self.method + "".join(f"_of{count}" for count in listed)
                + ("" if self.player is None else f"_player{self.player}")
                + ("_at" if self.is_stepped else ""))

    def declarations(self, real: str) -> str:
        return ", ".join(one.declaration(real) for one in self.parameters)

    def body(self) -> str:
        """On an object named `controller`. It returns 0 if an index or a step was refused."""
        player = "" if self.player is None else f"<{self.player}>"
        arguments = ", ".join(one.argument() for one in self.parameters)
        call = f"controller.{self.method}{player}({arguments})"
        is_void = self.method in ("set_terminal_weight", "set_last_inputs", *_DESIGN_METHODS)
        return f"  {call};\n  return 1;\n" if is_void else f"  return {call} ? 1 : 0;\n"


@dataclass(frozen=True, eq=False)
class Setting:
    """A call with its arguments."""

    call: Call
    values: tuple[Floats, ...]

    @property
    def subject(self) -> tuple[Call, tuple[float, ...]]:
        """A later setting with the same subject leaves nothing of this one."""
        pairs = zip(self.call.parameters, self.values)
        return self.call, tuple(float(value) for one, value in pairs
                                if one.name in ("index", "step"))


@dataclass(frozen=True)
class ControllerType:
    """All that is fixed when a controller is compiled."""

    states: int
    inputs: tuple[int, ...]
    horizon: int
    control_horizon: int
    max_active: int
    limits: int = 0
    cones: int = 0
    calls: frozenset[Call] = frozenset()
    outputs: int = 0  # 0 for a controller that is given the state
    measured_disturbances: int = 0
    names: frozenset[str] = frozenset()  # of features that have no call
    blocks: tuple[int, ...] = ()  # their lengths, if they were given; control_horizon counts them

    @property
    def signal(self) -> str:
        """What a tick is given."""
        return "output" if self.outputs > 0 else "state"

    @property
    def measured(self) -> int:
        return self.outputs or self.states

    @property
    def estimated(self) -> int:
        return self.states + (self.outputs if "OffsetFree" in self.names else 0)

    @property
    def features(self) -> set[str]:
        return {feature for call in self.calls for feature in call.features} | self.names

    def cpp(self, real: str, more: Iterable[str] = ()) -> str:
        holding = (f"MoveBlocks<{', '.join(map(str, self.blocks))}>" if self.blocks
                   else f"ControlHorizon<{self.control_horizon}>")
        names = [f"States<{self.states}>", f"Inputs<{', '.join(map(str, self.inputs))}>",
                 f"Horizon<{self.horizon}>", holding,
                 f"MaxActive<{self.max_active}>", f"Limits<{self.limits}>", f"Cones<{self.cones}>",
                 *sorted(self.features), *more]
        counts = {"Outputs": self.outputs, "MeasuredDisturbances": self.measured_disturbances}
        names += [f"{name}<{count}>" for name, count in counts.items() if count > 0]
        return (f"minty::{'Output' if self.outputs > 0 else ''}Controller<{real}, "
                f"{', '.join('minty::' + name for name in names)}>")


def in_order(calls: Iterable[Call]) -> list[Call]:
    return sorted(calls, key=lambda call: (list(_NEEDS).index(call.method), call.name))
