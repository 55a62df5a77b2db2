"""Counts the ticks that were not solved, and says what to do about them."""
from collections import Counter
from typing import Sequence

from ._status import Status

_REMEDIES = {
    Status.empty_set: "no plan met the hard limits; widen or soften those on states",
    Status.too_many_active: "more limits bound than there was room for; raise max_active, or "
                            "leave it out",
    Status.iteration_limit: "the tick ran out of steps; raise max_steps",
    Status.stalled: "rounding, or a game that is not monotone, was in the way; soften the limits "
                    "on states, try precision='double', or for a game call set_non_monotone",
    Status.ill_conditioned: "the precision was too low; shorten the horizon, lengthen "
                            "control_horizon, bring the weights closer, or try precision='double'",
    Status.sample_missing: "a sample was not finite, and the filter did without it",
    Status.constraint_not_met: "no plan nearby met the hard constraints; widen or soften them",
    Status.operator_not_finite: "the model or a derivative of it was not finite; bound what a root "
                                "or a logarithm is taken of",
    Status.diverged: "the plan overflowed; check the model and the size of the states",
}


class UnsolvedWarning(RuntimeWarning):
    """Some ticks of a simulation were not solved."""


def count(statuses: Sequence[Status], usual: Status) -> dict[Status, int]:
    """Of those but `solved` and the usual one. The commonest is first."""
    return dict(Counter(one for one in statuses if one not in (Status.solved, usual)).most_common())


def remedy(status: Status) -> str:
    return _REMEDIES.get(status, "see 'When it is not solved' in docs/control.md")


def advice(statuses: Sequence[Status], usual: Status) -> list[str]:
    """A line for each status."""
    return [f"{ticks} of {len(statuses)} ticks {status!s}, first at tick {statuses.index(status)}: "
            + remedy(status) for status, ticks in count(statuses, usual).items()]
