"""The section "Nodes": what is fixed and what is allowed."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Node:
    cap: int
    fixed: list  # I_i, in the order of fixing
    allowed: list  # A_i, ascending
    schur: tuple | None = None  # b, x and the level of the last `schur` above

    @property
    def free(self):
        return sorted(set().union(*self.allowed))

    @property
    def pairs(self):
        return [(i, j) for i, allowed in enumerate(self.allowed) for j in allowed]

    @property
    def rooms(self):
        return [self.cap - len(fixed) for fixed in self.fixed]

    @property
    def T(self):
        return [fixed + allowed for fixed, allowed in zip(self.fixed, self.allowed)]

    def forbid(self, pairs):
        return replace(self, allowed=[[j for j in A if (i, j) not in pairs] for i, A in enumerate(self.allowed)])

    def fix(self, pairs):
        fixed = [old + sorted(j for owner, j in pairs if owner == i) for i, old in enumerate(self.fixed)]
        taken = {j for _, j in pairs}
        allowed = [[j for j in A if j not in taken and len(fixed[i]) < self.cap] for i, A in enumerate(self.allowed)]
        return replace(self, fixed=fixed, allowed=allowed)

    def is_dropped(self, n):
        usable = min(sum(min(len(T), self.cap) for T in self.T), sum(map(len, self.fixed)) + len(self.free))
        return min(self.rooms) < 0 or not all(self.T) or usable < min(n, len(self.fixed) * self.cap)


def root(problem):
    return Node(problem.cap, [[] for _ in range(problem.g)], [list(range(problem.n)) for _ in range(problem.g)])
