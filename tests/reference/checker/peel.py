"""The rule `peel`."""

from tests.reference.checker.encoding import feature_list, need, power_of_two
from tests.reference.checker.instance import Factor
from tests.reference.checker.matrices import top


def peel(goal, node, number, core):
    ours, (theirs, U), theta = goal.problem, goal.cite(number), goal.threshold
    need(ours.d == theirs.d == 1, "one component")
    need(theirs.cap >= ours.cap - 1 and theta >= U, "a lemma for cap − 1 within the threshold")
    core = set(feature_list(core, ours.n))
    need(core <= set(node.free), "a core of free features")
    N, (A, delta) = ours.N, ours.instance.sketch
    unit = power_of_two(2 * ours.instance.h + 24)

    def passes(j, T):
        if isinstance(ours.instance, Factor) and N[j][j] + U <= theta:
            return True
        squares = [((abs(A[j][other]) + delta) // 2**24 + 1) ** 2 for other in T - {j}]
        return N[j][j] <= theta and unit**2 * top(ours.cap - 1, squares) <= (theta - N[j][j]) * (theta - U)

    T, outside = set(node.T[0]), set(node.free) - core
    while waiting := T & outside:
        passing = {j for j in waiting if passes(j, T)}
        need(passing, "every feature outside the core to pass")
        T -= passing
    return [node.forbid({(0, j) for j in outside})]
