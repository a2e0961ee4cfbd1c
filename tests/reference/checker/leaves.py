"""The rules `exact`, `rowsum`, `trace` and `lemma`."""

from tests.reference.checker.eigenvalues import worth
from tests.reference.checker.encoding import integer, need, rational
from tests.reference.checker.matrices import is_semidefinite, principal, shifted, top


def exact(goal, node):
    problem = goal.problem
    need(worth([principal(problem.N, T) for T in node.T], problem.c).at_most(goal.bound), "eigenvalues within λ")
    return []


def rowsum(goal, node):
    N, T = goal.problem.N, set().union(*node.T)
    sums = [N[j][j] + top(node.cap - 1, [abs(N[j][other]) for other in T - {j}]) for j in T]
    need(goal.covers(top(goal.problem.d, sums)), "row sums within λ")
    return []


def trace(goal, node, sigma):
    problem, N = goal.problem, goal.problem.N
    sigma = rational(sigma) if goal.version == 2 and "/" in str(sigma) else integer(sigma)
    if problem.c != problem.cap:
        cleared = shifted([[x * sigma.denominator for x in row] for row in N], -sigma.numerator)
        need(is_semidefinite(cleared), "N − σ·Id to be semidefinite")
    fixed = sum(N[j][j] - sigma for features in node.fixed for j in features)
    free = top(sum(node.rooms), [N[j][j] - sigma for j in node.free])
    need(goal.covers(fixed + free + problem.d * sigma), "a trace within λ")
    return []


def lemma(goal, node, number):
    ours, (theirs, U) = goal.problem, goal.cite(number)
    need(theirs.cap >= ours.cap, "a lemma whose cap is at least ours")
    alike = (theirs.g, theirs.c) == (ours.g, ours.c)
    on_the_union = (
        ours.disjoint and (theirs.g, theirs.c) == (1, ours.d) and theirs.cap >= min(ours.n, ours.d * ours.cap)
    )
    by_components = theirs.d == 1 and goal.covers(ours.d * U)
    need(by_components or ((alike or on_the_union) and goal.covers(U)), "a lemma that implies the bound")
    return []
