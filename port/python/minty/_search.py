"""Hunts for an export's worst tick in a region: random trials, and then an evolution strategy."""
from dataclasses import dataclass
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

from . import _unsolved
from ._board import Firmware
from ._checks import Floats
from ._progress import Progress
from ._status import Status
from ._trials import Trials

_GENERATIONS = 16
_PARENTS = 8
_FEWEST_CHILDREN = 4


@dataclass(frozen=True, eq=False)
class Search:
    """What a search has found. It is no proof: a worse tick may exist. Counts are instructions."""

    trials: int
    worst: int  # of a tick, with the setting of its references
    state: Floats  # of that tick
    references: Any  # a row for each player or a dict of parameters, if the region has them
    before: Optional[tuple[Floats, Any]]  # the same of the tick before; None if cold
    longest_stretch: int  # between two askings of `stop`, or before the first or after the last
    most_active: int
    statuses: tuple[Status, ...]  # of the trials that were uniform in the region
    usual_status: Status = Status.solved

    @property
    def infeasible(self) -> float:
        """The share of the region in which no plan meets the hard limits."""
        unmet = (Status.empty_set, Status.constraint_not_met)
        return sum(map(self.statuses.count, unmet)) / len(self.statuses)

    def __str__(self) -> str:
        def point(state: Floats, moved: Any) -> str:
            named = moved if isinstance(moved, dict) else {"reference": moved}
            return ", ".join(f"{name} {_listed(values)}" for name, values in
                             [("state", state), *named.items()] if values is not None)

        is_prepared = self.usual_status != Status.solved
        first = "after prepare" if is_prepared else "from a cold start"
        history = first if self.before is None else f"after {point(*self.before)}"
        shares = "".join(f"\n  not solved    {ticks / len(self.statuses):.1%} {status!s}: "
                         + _unsolved.remedy(status)
                         for status, ticks
                         in _unsolved.count(self.statuses, self.usual_status).items())
        return (f"a search of {self.trials:,} ticks, which is no proof that none is worse\n"
                f"  instructions  {self.worst:,} in the worst tick, "
                f"{self.longest_stretch:,} between two askings of stop\n"
                f"  worst at      {point(self.state, self.references)}\n"
                f"                {history}\n"
                f"  limits        at most {self.most_active} bind at once, and "
                f"{self.infeasible:.1%} of the region is infeasible{shares}")


def _listed(numbers: Floats) -> str:
    return "[" + ", ".join(f"{number:.3g}" for number in numbers.ravel()) + "]"


def _children(parents: Floats, count: int, random: np.random.Generator) -> Floats:
    """Each moves some entries of a parent, by a step of any scale. Many land on a side."""
    children = parents[random.integers(len(parents), size=count)]
    steps = random.normal(size=children.shape) * 10 ** random.uniform(-2.5, 0, (count, 1))
    moved = random.uniform(size=children.shape) < random.uniform(0.2, 1, (count, 1))
    is_jump = np.abs(children[:, 0] - (random.uniform(size=count) < 0.05))
    return np.column_stack([is_jump, np.clip(children + steps * moved, 0, 1)[:, 1:]])


def _climb(firmware: Firmware, trials: Trials, seeds: Floats, children: int,
           random: np.random.Generator, times_stretches: bool) -> tuple[Floats, NDArray[np.int64]]:
    """Every trial that it makes, with its counts. The seeds come first."""
    made, counts = seeds, trials.count(firmware, seeds, times_stretches)
    progress = Progress("searched generation", _GENERATIONS)
    for generation in range(_GENERATIONS):
        # The first generations have more parents, so that no one hill takes them all.
        parents = made[np.argsort(-counts[:, 0])[:_PARENTS * (_GENERATIONS - generation) // 2]]
        more = _children(parents, max(children // _GENERATIONS, _FEWEST_CHILDREN), random)
        made = np.vstack([made, more])
        counts = np.vstack([counts, trials.count(firmware, more, times_stretches)])
        progress.reach(generation + 1)
    return made, counts


def search(firmware: Firmware, trials: Trials, budget: int) -> Search:
    """Of about `budget` ticks, an eighth goes to the longest stretch."""
    random = np.random.default_rng(0)
    uniform = trials.at_random(budget // 4, random)
    # Half of their entries are on a side of the region.
    outer = np.clip(2 * trials.at_random(budget // 8, random) - 0.5, 0, 1)
    made, counts = _climb(firmware, trials, np.vstack([uniform, outer]), budget // 2, random, False)
    dearest = made[np.argsort(-counts[:, 0])]
    seeds = np.vstack([dearest[:budget // 64], outer[:budget // 32]])
    tried, stretches = _climb(firmware, trials, seeds, budget // 12, random, True)
    # The tick that holds the longest stretch may be the dearest too.
    longest = tried[[np.argmax(stretches[:, 0])]]
    made, counts = np.vstack([made, longest]), np.vstack([counts, trials.count(firmware, longest)])

    before, worst = map(trials.split, trials.points(made)[np.argmax(counts[:, 0])])
    return Search(len(counts) + len(stretches), int(counts[:, 0].max()), *worst,
                  before if dearest[0, 0] else None, int(stretches[:, 0].max()),
                  int(max(counts[:, 2].max(), stretches[:, 2].max())),
                  tuple(Status(status) for status in counts[:len(uniform), 1]),
                  trials.kind.usual_status)
