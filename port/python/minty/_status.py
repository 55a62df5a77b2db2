from enum import IntEnum


class Status(IntEnum):
    """Why a call ended, as minty::Status. It equals its number, and its name too."""

    solved = 0
    iteration_limit = 1
    evaluation_limit = 2
    stopped = 3
    stalled = 4
    diverged = 5
    no_dual_solution = 6
    operator_not_finite = 7
    empty_set = 8
    crossed_bounds = 9
    over_capacity = 10
    invalid_set = 11
    invalid_options = 12
    invalid_start = 13
    invalid_model = 14
    not_convex = 15
    no_riccati_solution = 16
    too_many_active = 17
    constraint_not_met = 18
    ill_conditioned = 19
    sample_missing = 20
    not_observable = 21
    invalid_covariance = 22

    def __str__(self) -> str:
        return self.name

    def __eq__(self, other: object) -> bool:
        return self.name == other if isinstance(other, str) else int.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return self.name != other if isinstance(other, str) else int.__ne__(self, other)

    def __hash__(self) -> int:
        return int.__hash__(self)
