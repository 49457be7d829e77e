"""The solvers that make the spectral radius least, and the choice among them."""

from dataclasses import replace

from ...support.errors import InputError
from ...support.spelling import option
from ..meter import Meter
from ..problem import Choice, Problem
from .decomposition import WIDEST, Decomposition, decompose
from .dp import descend
from .exact import branch_and_bound
from .greedy import greedy
from .obstacles import lower_bound
from .swaps import improve
from .tree import solve_forest

_NARROW, _MIDDLING = 4, 12
_SMALL = 150


def tree(problem: Problem) -> Choice:
    """Exact on a forest, in close to linear time."""
    if not problem.graph.is_forest:
        raise InputError(
            "The method tree needs a network without cycles, and this one has some. "
            f"Use {option('method', 'spectral')}, which picks a solver that fits."
        )
    if (problem.graph.degrees[~problem.allowed] > 0).any():
        choice = dp(problem)
        choice.explanation = "With people excluded, a tree needs dp. " + choice.explanation
        return choice
    return solve_forest(problem)


def dp(problem: Problem) -> Choice:
    """Exact, in time that grows exponentially with the treewidth."""
    if (decomposition := decompose(problem.graph)) is None:
        return _heuristic(problem, f"The treewidth is above {WIDEST}, too much for dp. ")
    return _by_dp(problem, decomposition, problem.meter)


def exact(problem: Problem) -> Choice:
    """Exact, in time that grows exponentially with the budget."""
    return _by_branching(problem, problem.meter)


def spectral(problem: Problem) -> Choice:
    """The exact solver that suits the graph, for a counted number of steps; else swaps."""
    graph, meter = problem.graph, problem.meter.part(0.1)
    size = int((graph.degrees > 0).sum())
    widest = _NARROW if size <= _SMALL else _MIDDLING  # on a small graph, branching does better
    if graph.is_forest and not (graph.degrees[~problem.allowed] > 0).any():
        choice, why = tree(problem), "tree, as the network has no cycles"
    elif size <= 5_000 and (decomposition := decompose(graph, widest)):
        choice = _by_dp(problem, decomposition, meter)
        why = f"dp, as the treewidth is at most {decomposition.width}"
    elif size <= _SMALL:
        choice, why = _by_branching(problem, meter), f"exact, as only {size} people have contacts"
    else:
        choice = _heuristic(problem, "")
        why = f"greedy, as a network of {size:,} people like this is beyond a proof"
    choice.explanation = f"Picked {why}. {choice.explanation}"
    return choice


def _start(problem: Problem, share: float) -> Choice:
    """Greedy's choice, improved by swaps, with a quick lower bound."""
    start = greedy(problem)
    bound = lower_bound(
        problem.graph, problem.allowed, problem.budget, start.radius, problem.meter.part(0.03)
    )
    best = improve(problem, start, problem.meter.part(share))
    return replace(best, bound=bound, ranked=False)


def _heuristic(problem: Problem, preface: str) -> Choice:
    return replace(_start(problem, 0.1), explanation=preface + "Greedy's plan, improved by swaps.")


def _by_dp(problem: Problem, decomposition: Decomposition, meter: Meter) -> Choice:
    start = _start(problem, 0.002 if problem.graph.size <= _SMALL else 0.1)
    problem.announce("Searching for a proof")
    how = f"dynamic programming on a tree decomposition of width {decomposition.width}"
    return _concluded(start, *descend(problem, decomposition, start, meter), how)


def _by_branching(problem: Problem, meter: Meter) -> Choice:
    start = _start(problem, 0.002 if problem.budget <= 10 else 0.05)
    problem.announce("Searching for a proof")
    return _concluded(start, *branch_and_bound(problem, start, meter), "branch and bound")


def _concluded(start: Choice, best: Choice, finished: bool, how: str) -> Choice:
    if finished:
        return replace(best, bound=best.radius, explanation=f"Solved exactly by {how}.")
    explanation = f"The best found before {how} reached its limit of work, time or memory."
    return replace(best, bound=start.bound, explanation=explanation)
