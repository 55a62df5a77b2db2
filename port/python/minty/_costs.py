"""Costs and nonlinear constraints for `solve`. They are traced, for exact derivatives."""
from dataclasses import dataclass
from typing import Any, Callable, Optional, Sequence

from . import _checks as check

Function = Callable[[Any], Any]


@dataclass(frozen=True, eq=False)
class Costs:
    functions: tuple[Function, ...]
    sizes: Optional[tuple[int, ...]]  # each player's count of variables, if they may differ


@dataclass(frozen=True, eq=False)
class Constraint:
    kind: str
    function: Function
    owners: tuple[int, ...]


def minimise(cost: Function) -> Costs:
    """The gradient of cost(x), with which `solve` finds a local minimum."""
    return Costs((check.function("cost", cost),), None)


def game(costs: Sequence[Function], players: Optional[Sequence[int]] = None) -> Costs:
    """The operator of a Nash equilibrium. Each cost is a function of all the variables. The players
    own those in turn: as many as `players` lists for each, or else equal shares."""
    if not isinstance(costs, (list, tuple)) or not costs:
        raise TypeError("costs must be a list of functions, one for each player")
    sizes = None if players is None else tuple(check.integer("players", one, 1) for one in players)
    if sizes is not None and len(sizes) != len(costs):
        raise ValueError(f"players must list a count of variables for each of {len(costs)} costs")
    return Costs(tuple(check.function("a cost", cost) for cost in costs), sizes)


def _constraint(kind: str, function: Function, owned_by: Optional[Sequence[int]]) -> Constraint:
    owners = [] if owned_by is None else check.entries("owned_by", owned_by, check.MOST_INT)
    return Constraint(kind, check.function(kind, function), tuple(owners))


def inequality(g: Function, owned_by: Optional[Sequence[int]] = None) -> Constraint:
    """g(x) <= 0, a number or a vector. In a game it binds all players at one price, or each that it
    is `owned_by` at a price of its own."""
    return _constraint("inequality", g, owned_by)


def equality(h: Function, owned_by: Optional[Sequence[int]] = None) -> Constraint:
    return _constraint("equality", h, owned_by)
