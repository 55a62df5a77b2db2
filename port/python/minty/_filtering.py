"""What a controller has if it is given outputs: a filter, whose estimate outlives a compilation."""
from typing import Optional

import numpy as np
from numpy.typing import ArrayLike

from ._calls import Setting
from ._checks import Floats
from ._instance import Instance, Move
from ._running import Running


class Filtering(Running):
    _RESTARTING: frozenset[str]  # the calls that start the filter afresh
    _RUNNING_STATE = (*Running._RUNNING_STATE, "_memory")
    _memory: Optional[Floats] = None  # what the last tick left

    def set_noise(self, process: ArrayLike, sensors: ArrayLike) -> None:
        """The covariances of the noise on each tick's states and on its samples."""
        self._need_outputs()
        self._set("set_noise", None, process=self._covariance("process", process, self.states),
                  sensors=self._covariance("sensors", sensors, self._kind.outputs, True))

    def estimated_state(self) -> Floats:
        """Of the last tick, about any operating point."""
        return self._estimate()[:self.states]

    def estimated_outputs(self) -> Floats:
        return self._estimate()[self.states:]

    def _estimate(self) -> Floats:
        self._need_outputs()
        with self._lock:
            return self._last_plan().estimate()

    def _need_outputs(self) -> None:
        if self._kind.outputs == 0:
            raise ValueError("the controller was made with no outputs, so it has no filter")

    def _covariance(self, name: str, value: ArrayLike, size: int,
                    is_definite: bool = False) -> Floats:
        matrix = self._weight(name, value, size)
        scales = np.sqrt(np.where(np.diag(matrix) > 0, np.diag(matrix), 1))
        least = np.linalg.eigvalsh((matrix + matrix.T) / 2 / np.outer(scales, scales))[0]
        if least <= 0 if is_definite else least < -1e-12:
            raise ValueError(f"{name} is a covariance, and must be positive "
                             + ("definite" if is_definite else "semidefinite"))
        return matrix

    def _tick(self, measured: Floats, max_steps: int) -> Move:
        with self._lock:
            move = super()._tick(measured, max_steps)
            assert self._instance is not None
            if self._kind.outputs > 0:
                self._memory = self._instance.save_memory()
        return move

    def _note(self, instance: Instance) -> Optional[Floats]:
        return instance.estimate() if self._kind.outputs > 0 else None

    def _record(self, setting: Setting) -> None:
        with self._lock:
            super()._record(setting)
            if setting.call.method in self._RESTARTING:
                self._memory = None

    def _start_cold(self) -> None:
        super()._start_cold()
        self._memory = None

    def _new_instance(self) -> Instance:
        instance = super()._new_instance()
        if self._memory is not None:
            instance.restore_memory(self._memory)
        return instance
