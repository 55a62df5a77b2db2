"""Numbers and arrays as C source."""
import textwrap

import numpy as np
from numpy.typing import ArrayLike

from ._checks import DTYPES


def literal(value: float, real: str) -> str:
    """Exact. Infinity becomes the largest number, which minty takes for it under any flags."""
    if real == "int":
        return str(int(value))
    most = np.finfo(DTYPES[real]).max
    number = DTYPES[real](np.clip(value, -float(most), float(most)))
    return "0" if number == 0 else str(number) + ("F" if real == "float" else "")


def braces(values: ArrayLike, real: str, indent: int) -> str:
    text = ", ".join(literal(value, real) for value in np.ravel(values))
    if len(text) < 40:
        return "{" + text + "}"
    margin = " " * indent
    return "{\n" + textwrap.fill(text, 100, initial_indent=margin, subsequent_indent=margin,
                                 break_on_hyphens=False) + "}"
