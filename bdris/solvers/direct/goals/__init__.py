"""What the search maximises. Each objective has one module here, with all that is special to it.

To add one, write a :class:`~.base.Judge` and a :class:`~.base.Goal`, and list it in ``GOALS``.
"""

from bdris.model.problem import Problem
from bdris.solvers.direct.goals.base import Goal, RateGoal
from bdris.solvers.direct.goals.capacity import CapacityGoal
from bdris.solvers.direct.goals.function import FunctionGoal
from bdris.solvers.direct.goals.gain import GainGoal
from bdris.solvers.direct.goals.sum_rate import SumRateGoal

GOALS: dict[str, type[Goal]] = {
    "sum-rate": SumRateGoal,
    "capacity": CapacityGoal,
    "function": FunctionGoal,
}


def goal_for(problem: Problem) -> Goal:
    """Return the goal of a problem's objective."""
    goal_class = GOALS[problem.objective.name]
    links = goal_class.oriented(problem.links)
    if issubclass(goal_class, RateGoal) and len(links.h_rt) == 1:
        return GainGoal(problem, links)  # with one row, every rate is log(1 + ‖H‖²)
    return goal_class(problem, links)
