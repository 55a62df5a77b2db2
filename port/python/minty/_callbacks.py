"""Answers the C++ solver from Python functions, and carries their exceptions back past it."""
import ctypes
import signal
import threading
from contextlib import contextmanager
from types import FrameType
from typing import Any, Iterator, NamedTuple, Optional

import numpy as np

from . import _checks as check
from ._progress import Progress

_DOUBLES = ctypes.POINTER(ctypes.c_double)
ASK = ctypes.CFUNCTYPE(None, ctypes.c_int, _DOUBLES, _DOUBLES)
# What is asked for, if not the projection of a numbered shape.
OPERATOR, JACOBIAN, OBSERVER = -1, -2, -3


class Question(NamedTuple):
    name: str
    function: Any
    given: int  # the length of its argument
    shape: tuple[int, ...]  # of its answer


class Callbacks:
    """After an exception it answers NaN, and has the solver stop."""

    def __init__(self, questions: dict[int, Question], most: int) -> None:
        self._questions = questions
        self._progress = Progress("evaluation", most)
        self._evaluations = 0
        self._error: Optional[BaseException] = None
        self._can_catch = False
        self.has_failed = ctypes.c_int(0)

    def __call__(self, which: int, point: Any, answer: Any) -> None:
        try:
            self._can_catch = True
            if self._error is None:
                self._answer(which, point, answer)
            self._can_catch = False
        except BaseException as error:  # an interrupt too
            self._can_catch = False
            self._fail(error)

    @contextmanager
    def raising(self) -> Iterator[None]:
        """Around the solve, to raise what ended it.

        Python handles a Ctrl-C as the next callback begins, where ctypes would drop its exception.
        """
        before = signal.getsignal(signal.SIGINT)
        has_handler = callable(before) and threading.current_thread() is threading.main_thread()

        def handle(number: int, frame: Optional[FrameType]) -> None:
            try:
                assert callable(before)
                before(number, frame)
            except BaseException as error:
                self._fail(error)
                can_catch, self._can_catch = self._can_catch, False
                if can_catch:
                    raise

        if has_handler:
            signal.signal(signal.SIGINT, handle)
        try:
            yield
        finally:
            if has_handler:
                signal.signal(signal.SIGINT, before)
        if self._error is not None:
            raise self._error

    def _answer(self, which: int, point: Any, answer: Any) -> None:
        name, function, given, shape = self._questions[which]
        value = function(np.ctypeslib.as_array(point, (given,)).copy())
        if which == OBSERVER:
            return
        np.ctypeslib.as_array(answer, shape)[:] = check.shaped(f"{name}(x)", value, shape)
        self._evaluations += which == OPERATOR
        self._progress.reach(self._evaluations)

    def _fail(self, error: BaseException) -> None:
        self._error = error
        self.has_failed.value = 1
