"""Complete proofs of ever lower bounds, the *rungs*, for rules whose own tree proves nothing until it is complete."""

from __future__ import annotations

from fractions import Fraction
from functools import partial

from exactspca.exact.rationals import decimal_exponent
from exactspca.search.control import Control
from exactspca.search.plan import Plan
from exactspca.search.proof import Proof
from exactspca.search.rules.dominance import MAX_ORDER
from exactspca.search.scheduling import Task
from exactspca.search.scheduling.chain import Chain
from exactspca.search.scheduling.standing import Standing
from exactspca.search.scheduling.tree import Tree

# Work below this says little about how the cost grows.
_NEGLIGIBLE_WORK = 20_000
# The work after which the first rung is given up.
FIRST_PATIENCE = 500_000
# Each rung should cost between these multiples of the one before.
_LEAST_GROWTH, _MOST_GROWTH = 1.7, 3.5
_FIRST_CORE = 32


def rounded_down(number: Fraction, step: Fraction) -> Fraction:
    """A short decimal that is below the number by less than a thousandth of the step."""
    unit = Fraction(10) ** (decimal_exponent(step) - 3)
    return number // unit * unit


def descend(plan: Plan, standing: Standing, control: Control) -> Task[None]:
    """The standing must have a first bound."""
    return (_by_larger_cores if plan.rule.cites_lemma else _by_lower_floors)(plan, standing, control)


def _by_lower_floors(plan: Plan, standing: Standing, control: Control) -> Task[None]:
    """Each rung is at most half way down to the value. One that takes too long is given up for a nearer one."""
    step, last_work, patience = Fraction(0), 0, FIRST_PATIENCE
    while standing.proof and (bound := standing.proof.bound) is not None and (gap := bound - standing.value) > 0:
        step = min(step or gap / 4, gap / 2)
        floor = rounded_down(bound - step, step)
        tree = Tree(plan, standing, control, partial(Fraction, floor))
        for work in tree.rounds():
            yield work
            if tree.work > patience and standing.proof.bound == bound:
                step, patience = step / 2, 2 * patience
                break
        else:
            growth = tree.work / max(last_work, _NEGLIGIBLE_WORK)
            step *= Fraction(3, 2) if growth < _LEAST_GROWTH else Fraction(1, 2) if growth > _MOST_GROWTH else 1
            last_work, patience, plan = tree.work, max(patience, 8 * tree.work), tree.plan


def _by_larger_cores(plan: Plan, standing: Standing, control: Control) -> Task[None]:
    """Each rung is a chain of lemmas, with bounds just high enough for cores of a given size."""
    chain, limit = plan.workspace.cache(Chain), 0
    while limit < min(plan.problem.covariance.size, MAX_ORDER):
        lemma = yield from chain.lemma(plan, plan.problem.capacity, control, limit)
        standing.offer(chain.guess(plan))
        standing.record(Proof.from_lemma(plan, lemma))
        limit = max(limit * 3 // 2, _FIRST_CORE)
        yield 0
