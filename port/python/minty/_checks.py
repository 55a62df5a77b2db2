"""Turns what a user passes into arrays and numbers, or raises an error that names the argument."""
import operator
import re
from typing import Any, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
DTYPES: dict[str, Any] = {"float": np.float32, "double": np.float64}
MOST_INT = 2**31 - 1
MOST_ENTRIES = {"float": 181, "double": 128}  # of a state or the inputs: Eigen's limit on a square
Bound = Union[ArrayLike, Sequence[Optional[float]], None]


def precision_of(precision: str) -> str:
    if not isinstance(precision, str) or precision not in DTYPES:
        raise ValueError(f"precision must be 'float' or 'double', not {precision!r}")
    return precision


def real_array(name: str, value: ArrayLike) -> Floats:
    """A copy, in C order. Sparse matrices are made dense."""
    given: Any = value
    try:
        array = np.asarray(given.toarray() if hasattr(given, "toarray") else given)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array") from error
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype.name}")
    return np.array(array, dtype=np.float64, order="C")


def shaped(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """Dimensions of size 1 may be missing or added, so a column serves as a vector."""
    array = real_array(name, value)
    if array.squeeze().shape != tuple(size for size in shape if size != 1):
        wanted = f"have shape {shape}" if shape else "be one number"
        raise ValueError(f"{name} must {wanted}, but has shape {array.shape}")
    return array.reshape(shape)


def numbers(name: str, value: ArrayLike, shape: tuple[int, ...] = (), precision: str = "double",
            infinite: bool = False) -> Floats:
    array = shaped(name, value, shape)
    if np.isnan(array).any():
        raise ValueError(f"{name} holds NaN")
    if not infinite and not (np.abs(array) <= np.finfo(DTYPES[precision]).max).all():
        raise ValueError(f"{name} is not finite in {precision}")
    return array


def not_negative(name: str, value: float, precision: str = "double",
                 infinite: bool = False) -> float:
    number = float(numbers(name, value, (), precision, infinite))
    if number < 0:
        raise ValueError(f"{name} must not be negative, but is {number}")
    return number


def positive(name: str, value: float, precision: str = "double") -> float:
    if not_negative(name, value, precision) == 0:
        raise ValueError(f"{name} must be positive, but is 0")
    return float(shaped(name, value, ()))


def weight(name: str, value: ArrayLike, size: int, precision: str = "double") -> Floats:
    """A vector stands for a diagonal, and one number for every entry of that."""
    array = real_array(name, value)
    if array.size == 1 or array.squeeze().shape == (size,):
        array = np.diag(np.broadcast_to(array.ravel(), (size,)))
    return numbers(name, array, (size, size), precision)


def sides(lower: Bound, upper: Bound, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """One number stands for every entry. Either side, or any entry, may be infinite or None."""
    def side(name: str, value: Any, absent: float) -> Floats:
        if getattr(value, "dtype", None) == object:
            value = np.asarray(value).tolist()
        if value is None:
            value = absent
        elif isinstance(value, (list, tuple)):
            value = [absent if entry is None else entry for entry in value]
        array = real_array(name, value)
        return numbers(name, np.full(shape, array) if array.ndim == 0 else array, shape,
                       infinite=True)

    low, high = side("lower", lower, -np.inf), side("upper", upper, np.inf)
    crossed = np.flatnonzero((low > high) | (low == np.inf) | (high == -np.inf))
    if crossed.size > 0:
        raise ValueError(f"lower and upper leave no room in entry {crossed[0]}")
    return low, high


def integer(name: str, value: int, least: int, most: int = MOST_INT) -> int:
    try:
        number = operator.index(value)
    except TypeError as error:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from error
    if not least <= number <= most:
        raise ValueError(f"{name} must be from {least} to {most}, but is {number}")
    return int(number)


def entries(name: str, listed: Sequence[int], size: int, axis: Optional[int] = None) -> list[int]:
    """Distinct indices of a vector, apart from a cone's axis."""
    if np.ndim(listed) != 1:
        raise TypeError(f"{name} must be a list of integers")
    found = [integer(name, entry, 0, size - 1) for entry in listed]
    if not found or len(set(found)) < len(found):
        raise ValueError(f"{name} must list at least one entry, and none twice")
    if axis in found:
        raise ValueError(f"{name} must not hold the axis")
    return found


def function(name: str, given: Any) -> Any:
    if not callable(given):
        raise TypeError(f"{name} must be callable")
    return given


def players(counts: Optional[Sequence[int]], total: int, of_what: str) -> tuple[int, ...]:
    """Each one's share of the total. By default there is one."""
    if counts is not None and np.ndim(counts) != 1:
        raise TypeError("players must list each player's count of inputs")
    found = tuple(integer("players", count, 1) for count in ([total] if counts is None else counts))
    if sum(found) != total:
        raise ValueError(f"players must add up to the {of_what}")
    return found


def model_size(states: int, inputs: int, precision: str) -> None:
    if max(states, inputs) > MOST_ENTRIES[precision]:
        raise ValueError(f"in {precision} a model may have at most {MOST_ENTRIES[precision]} "
                         f"states and as many inputs, but A and B have {states} and {inputs}")


def dynamics(a: ArrayLike, b: ArrayLike, precision: str = "double") -> tuple[Floats, Floats]:
    """A and B, of any sizes that fit each other. A flat B is one input's."""
    first, second = np.atleast_2d(real_array("A", a)), np.atleast_1d(real_array("B", b))
    states = first.shape[0]
    inputs = second.shape[1] if second.ndim > 1 else (second.size if states == 1 else 1)
    if first.size == 0 or inputs == 0:
        raise ValueError("A and B must not be empty")
    model_size(states, inputs, precision)
    if second.ndim > 1 and second.shape[0] != states:
        raise ValueError(f"B must have {states} rows, as A has, but has shape {second.shape}")
    return (numbers("A", first, (states, states), precision),
            numbers("B", second, (states, inputs), precision))


def identifier(name: str, text: str) -> str:
    if not isinstance(text, str) or not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", text):
        raise ValueError(f"{name} must be a letter and then letters, digits and single inner "
                         f"underscores, not {text!r}")
    return text


def labels(name: str, texts: Optional[Sequence[str]], count: int, stem: str) -> list[str]:
    """One string holds them between spaces."""
    if texts is None:
        return [f"{stem}{index}" for index in range(count)]
    listed = texts.split() if isinstance(texts, str) else list(texts)
    if len(listed) != count:
        raise ValueError(f"{name} must be {count} names, but holds {len(listed)}")
    return listed


def identifiers(name: str, texts: Optional[Sequence[str]], count: int, stem: str) -> list[str]:
    found = [identifier(name, text) for text in labels(name, texts, count, stem)]
    if len({text.upper() for text in found}) < count:
        raise ValueError(f"{name} must be {count} names that differ by more than their case")
    return found
