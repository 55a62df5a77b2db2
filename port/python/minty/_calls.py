"""The setting calls of a controller as C functions, which the host and the export share."""
from dataclasses import dataclass
from typing import Any, Iterable, Optional

from ._checks import Floats

PARAMETER = "set_parameter_"  # and then its name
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
    "set_limit_owners": ("OwnedLimits", ""),
    "set_final_time": ("FreeFinalTime", ""),
    "set_initial_inputs": ("", ""),
    "set_tolerance": ("", ""),
    "set_estimate": ("", ""),
    PARAMETER: ("", ""),
}
_DESIGN_METHODS = ["set_outputs", "set_disturbance_model", "set_operating_point", "set_noise",
                   "set_load_model", "set_gain"]
_NEEDS.update({method: ("", "") for method in _DESIGN_METHODS})
FILTER_METHODS = {"set_dynamics", "set_weights", *_DESIGN_METHODS}  # which start a filter afresh
MODEL_METHODS = {"set_terminal_weight", "set_rate_weight", *FILTER_METHODS}
_VOID_METHODS = {"set_terminal_weight", "set_last_inputs", "set_final_time", "set_tolerance",
                 *_DESIGN_METHODS}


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
        always, for_a_step = _NEEDS[self.family]
        return set(always.split() + (for_a_step.split() if self.is_stepped else []))

    @property
    def family(self) -> str:
        """The method, without a parameter's name."""
        return PARAMETER if self.method.startswith(PARAMETER) else self.method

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
        if self.family == PARAMETER:
            member = self.method.removeprefix("set_")
            call = f"controller.set_parameter(controller.model.{member}, {arguments})"
        is_void = self.method in _VOID_METHODS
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


def in_order(calls: Iterable[Call]) -> list[Call]:
    return sorted(calls, key=lambda call: (list(_NEEDS).index(call.family), call.name))


def __getattr__(name: str) -> Any:
    """Pickles name this module for a controller's type."""
    if name != "ControllerType":
        raise AttributeError(name)
    from ._kind import ControllerType

    return ControllerType
