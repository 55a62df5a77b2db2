"""What both linear controllers need of their weights, and what they say when those will not do."""
import numpy as np

from ._running import Running
from ._status import Status


class Linear(Running):
    def _check_complete(self) -> None:
        for player in range(len(self._kind.inputs)):
            if self._now("set_weights", player) is None:
                raise ValueError(f"set_weights has not been called for player {player}")

    def _explain(self, status: Status) -> str:
        if status == Status.not_convex:
            return f"{self._weakest_weight()}, and the cost is not strictly convex in the inputs"
        if status == Status.no_riccati_solution:
            return "with these A, B, Q and R the cost overflows, or has no unique equilibrium"
        if status == Status.invalid_model:
            return f"a step has no weights, or a weight or a reference overflows {self.precision}"
        return f"a limit or a cone is out of the range of {self.precision} ({status})"

    def _weakest_weight(self) -> str:
        for setting in self._settings.values():
            for one, weight in zip(setting.call.parameters, setting.values):
                if one.name not in ("q", "r", "p", "w"):
                    continue
                values = np.linalg.eigvalsh(weight + weight.T)
                slack = 1e-12 * np.abs(values).max()
                if values[0] <= slack if one.name == "r" else values[0] < -slack:
                    player = setting.call.player or 0
                    return f"{one.name.upper()} of player {player} is not positive"
        return f"R is lost in the rounding of {self.precision}"
