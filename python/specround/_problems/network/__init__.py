"""Network design: the statement of a problem, its cuts, and the checks of an answer."""

from .checks import check_possible, first_shortfall, is_answer, violations
from .cuts import Cuts, violated_cuts
from .statement import NetworkProblem, PairValues, state_problem

__all__ = [
    "Cuts",
    "NetworkProblem",
    "PairValues",
    "check_possible",
    "first_shortfall",
    "is_answer",
    "state_problem",
    "violated_cuts",
    "violations",
]
