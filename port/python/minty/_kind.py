"""All that is fixed when a controller is compiled, and the C++ type that it stands for."""
import math
from dataclasses import dataclass
from typing import Iterable, Optional

from ._calls import PARAMETER, Call
from ._status import Status


@dataclass(frozen=True)
class TracedModel:
    """A nonlinear model as text, which can be pickled where its functions could not."""

    lines: tuple[str, ...]  # of its C++ members, but for the parameters
    parameters: tuple[tuple[str, tuple[int, ...]], ...]  # with their shapes
    ticks_once: bool
    limits: int
    outputs: int


@dataclass(frozen=True)
class ControllerType:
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
    model: Optional[TracedModel] = None  # of a nonlinear controller

    @property
    def ticks_once(self) -> bool:
        return self.model is not None and self.model.ticks_once

    @property
    def usual_status(self) -> Status:
        """Beside `solved`, what a tick says when all is well."""
        return Status.iteration_limit if self.ticks_once else Status.solved

    @property
    def signal(self) -> str:
        """What a tick is given."""
        return "output" if self.outputs > 0 else "state"

    @property
    def measured(self) -> int:
        return self.outputs or self.states

    @property
    def predicted(self) -> int:
        """The entries of a plan's step before its inputs."""
        return self.measured if self.model is None else self.states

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
        if self.model is not None:
            head = (f"FilteredController<Model, {self.outputs}" if self.outputs > 0
                    else "TracedController<Model")
            return f"minty::detail::traced::{head}, {', '.join('minty::' + one for one in names)}>"
        counts = {"Outputs": self.outputs, "MeasuredDisturbances": self.measured_disturbances}
        names += [f"{name}<{count}>" for name, count in counts.items() if count > 0]
        return (f"minty::{'Output' if self.outputs > 0 else ''}Controller<{real}, "
                f"{', '.join('minty::' + name for name in names)}>")

    @property
    def headers(self) -> list[str]:
        """Those of the C++ type, in the library or in the bridge."""
        own = (f"minty/{'output_' if self.outputs > 0 else ''}controller.hpp" if self.model is None
               else f"{'filtered' if self.outputs > 0 else 'traced'}_controller.hpp")
        return [own, "minty/non_monotone.hpp"] if "NonMonotone" in self.names else [own]

    def check_fallback(self) -> None:
        """Raises if NonMonotone does not go with the rest."""
        if "NonMonotone" not in self.names:
            return
        features, inputs = self.features, sum(self.inputs)
        if len(self.inputs) == 1 or self.cones > 0 or "OwnedLimits" in features:
            raise ValueError("set_non_monotone needs several players, and no cones or owners")
        rows = (self.limits + self.states * ("StateBounds" in features)
                + inputs * ("RateBounds" in features))
        if inputs * self.control_horizon > 128 or rows * self.horizon > 1024:
            raise ValueError("set_non_monotone takes at most 128 free inputs and 1,024 limits over "
                             "the horizon")

    def model_text(self, real: str) -> str:
        """The class that the type calls Model. A parameter has room by step if it is set so."""
        assert self.model is not None
        stepped = {call.method for call in self.calls if call.is_stepped}
        members = [f"Parameter<Real, {math.prod(shape)}, "
                   f"{self.horizon if PARAMETER + name in stepped else 1}> parameter_{name};"
                   for name, shape in self.model.parameters]
        lines = "".join(f"  {line}\n" if line else "\n"
                        for line in (f"using Real = {real};", *members, *self.model.lines))
        return f"using namespace minty::detail::traced;\n\nstruct Model {{\n{lines}}};\n\n"
