"""Steps that compare with the target exactly, and so can close a tie: `exact`, `rowsum`, `trace` and `detach`."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from exactspca.exact.eigenbounds import upper_bounds
from exactspca.exact.integers import Indices, Integers, blockwise, connected_parts, largest, shifted, to_flint
from exactspca.exact.rationals import integer_text
from exactspca.exact.value import Value, blocks_of, enclosure
from exactspca.problem.covariance import Covariance, Dense
from exactspca.problem.problem import Problem, as_supports
from exactspca.problem.spectrum import FULL_ORDER
from exactspca.search.node import Node, Step
from exactspca.search.plan import Plan
from exactspca.search.prover import Prover
from exactspca.search.target import Target
from exactspca.search.workspace import Workspace
from exactspca.stopping import row_blocks

# Doubles this close to the target may hide a tie.
CLOSE = 1e-11
# A checker finds characteristic polynomials and exact ranks in plain Python, which is quick only up to these sizes.
MAX_TIE_ORDER = 64
_MAX_ELIMINATION_WORK = 10**7
_MAX_EIGEN_ORDER = 600
_MAX_INTERLACING_ORDER = 48
_MAX_DETACHING_ORDER = 6000
# The work of an exact comparison, and of one in doubles.
_EXACT_WORK, _GLANCE_WORK = 500, 60


def plain_steps(prover: Prover, node: Node) -> list[Node] | None:
    """What every rule tries first: a node may have just one solution, and a root may tie. None if neither helps."""
    return by_value(prover, node) if node.is_decided() else by_ties(prover, node) if node.is_root else None


def by_value(prover: Prover, node: Node) -> list[Node]:
    """Close a node with one solution, which first becomes the incumbent if it is better."""
    supports = tuple(sorted(as_supports(node.reaches())))
    prover.work += _EXACT_WORK + prover.plan.approximation.order(prover.problem.capacity) ** 2
    if not same_up_to_exchange(prover.plan, supports, prover.target.incumbent.supports):
        value = prover.problem.value(supports)
        while not is_clearly_below(value, prover.target) and value > prover.target.exact:
            prover.offer(supports)
    return prover.record(["exact"])


def by_ties(prover: Prover, node: Node) -> list[Node] | None:
    """Close or narrow a node whose best solutions may tie with the target; None if no rule applies."""
    prover.work += _EXACT_WORK
    if step := _closing_leaf(prover.plan, node, prover.target):
        return prover.record(step)
    can_detach = prover.problem.components == 1 and not prover.plan.boxes and len(node.free) <= _MAX_DETACHING_ORDER
    return _by_detaching(prover, node) if can_detach else None


def interlacing_closes(prover: Prover, node: Node) -> bool:
    """With few features to spare, all that a support can reach may be worth less than other rules can show."""
    plan = prover.plan
    spare = int(np.count_nonzero(plan.problem.covariance.correlated[node.free]))
    if spare > 2 * sum(node.room) or plan.approximation.order(spare + len(node.fixed[0])) > _MAX_INTERLACING_ORDER:
        return False
    prover.work += _GLANCE_WORK * len(node.room)
    return sets_within_target(plan, prover.target, node.reaches(), ties=False)


def _by_detaching(prover: Prover, node: Node) -> list[Node] | None:
    """Drop zero rows, or an uncorrelated block that ties, which would make the Schur complement singular."""
    plan, target, (features,) = prover.plan, prover.target, node.reaches()
    table = plan.approximation.table[features]
    # One feature that is correlated with all the others joins them into a single part.
    if (table @ table[0] if plan.approximation.is_factor else table[0, features]).all():
        return None
    parts = [features[places] for places in connected_parts(prover.problem.covariance.entries(features, features))]
    for first, part in {plan.labels[part[0]]: part for part in reversed(parts)}.items():
        # Exchangeable features go together; they are in one part unless each is alone.
        part = np.union1d(part, features[plan.labels[features] == first])
        if (
            len(part) <= len(node.free) - node.room[0]
            and (
                not plan.problem.covariance.correlated[first]
                or plan.approximation.value((part,), 1) > target.estimate * (1 - CLOSE)
            )
            and not np.isin(part, node.fixed[0]).any()
            and sets_within_target(plan, target, (part,), ties=True)
        ):
            child = node.restricted(~np.isin(node.free, part)[None]).but(is_root=node.is_root)
            return prover.record(["detach", int(part[0])], child)
    return None


def is_clearly_below(value: Value, target: Target) -> bool:
    """A quick, proven test that misses only the closest calls."""
    for bits in (46, 88):
        bound = Fraction(0)
        for block in blocks_of(value):
            units = int(upper_bounds(block.rounded(bits)[None], block.count)[0]) + block.count * len(block.matrix)
            bound += units * Fraction(2) ** (block.exponent - bits)
        if bound < target.level(bits // 2):
            return True
    return False


def same_up_to_exchange(plan: Plan, first: tuple, second: tuple) -> bool:
    mine, theirs = (sorted(sorted(plan.labels[list(part)].tolist()) for part in parts) for parts in (first, second))
    return mine == theirs


def sets_within_target(plan: Plan, target: Target, sets: tuple[Indices, ...], ties: bool) -> bool:
    """Whether whole sets of features, one per support, are worth at most the target."""
    count = plan.problem.count
    # A zero row adds only the eigenvalue zero, so `count` of them stand for all.
    sets = tuple(
        np.sort(part[(kept := plan.problem.covariance.correlated[part]) | ((~kept).cumsum() <= count)]) for part in sets
    )
    if plan.approximation.order(max(map(len, sets))) > _MAX_EIGEN_ORDER:
        return False
    estimate = plan.approximation.value(sets, count)
    if estimate > target.estimate * (1 + CLOSE if ties else 1 - 1e-5):
        return False
    value = plan.problem.value(sets)
    if estimate < target.estimate * (1 - CLOSE) and is_clearly_below(value, target):
        return True
    return ties and _cheap_to_compare(value) and _cheap_to_compare(target.incumbent.value) and value <= target.exact


def _cheap_to_compare(value: Value) -> bool:
    return all(len(part) <= MAX_TIE_ORDER for block in blocks_of(value) for part in connected_parts(block.matrix))


def row_sums(plan: Plan, features: Indices) -> Integers:
    """For each feature, at least its variance plus its largest covariances in size, in the units of the sketch."""
    sketch, others = plan.workspace.sketch, plan.problem.capacity - 1
    rows_of = sketch.blocks_with(features)

    def sums(part: slice) -> Integers:
        sizes = abs(rows_of(features[part]))
        sizes[np.arange(len(sizes)), np.arange(part.start, part.stop)] = 0
        return largest(sizes, others).astype(np.int64).astype(np.int64 if others < 2**12 else object).sum(axis=1)

    variances = shifted(plan.problem.covariance.diagonal[features], -sketch.exponent)
    return variances + blockwise(sums, len(features), len(features)) + (others + 1) * sketch.error


def row_sum_bound(plan: Plan, features: Indices) -> Fraction:
    """Gershgorin's bound on any supports within these features. Only rows near the top are added up exactly."""
    problem, ceilings, sums = plan.problem, row_sums(plan, features), []
    near = np.flatnonzero(ceilings >= np.sort(ceilings)[-problem.components :][0] - 2 * problem.capacity)
    for part in row_blocks(len(near), len(features)):
        for place, row in zip(near[part], problem.covariance.entries(features[near[part]], features).tolist()):
            diagonal = row.pop(place)
            sums.append(diagonal + sum(sorted(map(abs, row), reverse=True)[: problem.capacity - 1]))
    return Fraction(sum(sorted(sums)[-problem.components :]), problem.covariance.denominator)


def trace_bound(problem: Problem, fixed: Indices, free: Indices, shift: Fraction | int = 0) -> Fraction:
    """The bound by the diagonal, which holds if N − shift·Id is positive semidefinite."""
    diagonal, places = problem.covariance.diagonal, problem.groups * problem.capacity - len(fixed)
    picked = diagonal[fixed].tolist() + sorted(diagonal[free].tolist(), reverse=True)[:places]
    return Fraction(sum(picked) + shift * (problem.components - len(picked)), problem.covariance.denominator)


def provably_semidefinite(covariance: Covariance, shift: int) -> bool:
    if not isinstance(covariance, Dense):
        return shift <= 0
    if (size := covariance.size) > FULL_ORDER:
        return False
    values = covariance.spectrum - shift / 2**covariance.exponent
    rank = int((values > CLOSE).sum())
    if values[-1] < -CLOSE or size**2 * rank * (1 + rank * covariance.exponent // 400) > _MAX_ELIMINATION_WORK:
        return False
    matrix = covariance.matrix - np.identity(size, dtype=object) * shift
    exact = to_flint(matrix)
    if exact.rank() > rank:
        return False
    # A symmetric matrix is semidefinite if a principal submatrix of full rank is definite; Descartes' rule tells.
    reduced, _, rank = exact.rref()
    basis = [next(column for column in range(size) if reduced[row, column]) for row in range(rank)]
    coefficients = to_flint(-matrix[np.ix_(basis, basis)]).charpoly().coeffs()
    return all(coefficient > 0 for coefficient in coefficients)


class _SemidefiniteShifts(dict[int, bool]):
    """For each shift that was asked about, whether N − shift·Id is proved semidefinite."""

    def __init__(self, workspace: Workspace) -> None:
        self._covariance = workspace.covariance

    def __missing__(self, shift: int) -> bool:
        return self.setdefault(shift, provably_semidefinite(self._covariance, shift))


def _closing_leaf(plan: Plan, node: Node, target: Target) -> Step | None:
    """A leaf that needs no model. Each is tried exactly only after a glance in doubles."""
    fixed = np.concatenate(node.fixed)
    if _row_sums_close(plan, np.concatenate((fixed, node.free)), target):
        return ["rowsum"]
    for shift in _trace_shifts(plan.problem, target):
        if _trace_closes(plan, fixed, node.free, shift, target):
            return ["trace", integer_text(shift)]
    return ["exact"] if sets_within_target(plan, target, node.reaches(), ties=True) else None


def _within(bound: Fraction, target: Target) -> bool:
    value = target.incumbent.value
    is_settled = target.floor is not None or bound <= enclosure(value, 100)[0]
    return (is_settled or _cheap_to_compare(value)) and bound <= target.exact


def _row_sums_close(plan: Plan, features: Indices, target: Target) -> bool:
    problem, limit = plan.problem, target.estimate * (1 + CLOSE)
    if not isinstance(problem.covariance, Dense):
        return False
    # The best supports' own rows usually settle it.
    mine = np.flatnonzero(np.isin(features, np.concatenate(target.incumbent.supports)))
    for rows in (mine, np.arange(len(features))):

        def sums(part: slice, rows: Indices = rows) -> np.ndarray:
            sizes = abs(plan.approximation.table[features[rows[part]]].take(features, axis=1))
            sizes[np.arange(len(sizes)), rows[part]] = 0
            return largest(sizes, problem.capacity - 1).sum(axis=1) + plan.approximation.diagonal[features[rows[part]]]

        if np.sort(blockwise(sums, len(rows), len(features)))[-problem.components :].sum() > limit:
            return False
    return _within(row_sum_bound(plan, features), target)


def _trace_shifts(problem: Problem, target: Target) -> list[int]:
    """No shift, and the one at which the incumbent's trace would be tight."""
    used = [feature for support in target.incumbent.supports for feature in support]
    spare = len(used) - problem.components
    if not isinstance(problem.covariance, Dense) or not spare or target.floor is not None:
        return [0]
    surplus = problem.covariance.diagonal[used].sum() - target.level(min(target.exponent, 140))
    return sorted({0, round(surplus / spare)}, key=abs)


def _trace_closes(plan: Plan, fixed: Indices, free: Indices, shift: int, target: Target) -> bool:
    problem, diagonal = plan.problem, plan.approximation.diagonal
    places = problem.groups * problem.capacity - len(fixed)
    picked = np.concatenate((diagonal[fixed], np.sort(diagonal[free])[::-1][:places]))
    if picked.sum() + shift / 2**target.exponent * (problem.components - len(picked)) > target.estimate * (1 + CLOSE):
        return False
    holds = problem.count == problem.capacity or plan.workspace.cache(_SemidefiniteShifts)[shift]
    return holds and _within(trace_bound(problem, fixed, free, shift), target)
