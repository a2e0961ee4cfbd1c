"""The section "Terms": a problem on an instance, and its feasible supports."""

from tests.reference.checker.encoding import count, feature_list, fields, listed, need, rational


class Problem:
    def __init__(self, item, instance):
        s, d, self.disjoint = fields(item, "sparsity components disjoint")
        need(type(self.disjoint) is bool, "a JSON boolean")
        self.instance, self.N, self.n = instance, instance.N, instance.n
        self.s, self.d = count(s, 1), count(d, 1, self.n)
        need(self.disjoint or d <= s <= self.n, "d ≤ s ≤ n for a shared support")
        self.g, self.c = (d, 1) if self.disjoint else (1, d)
        self.cap = min(s, self.n)

    def in_words(self):
        return f"{'disjoint' if self.disjoint else 'shared'} {self.s} {self.d}"

    def in_units_of_N(self, item):
        return rational(item) * self.instance.denominator

    def read_supports(self, item):
        supports = [feature_list(support, self.n) for support in listed(item, self.g)]
        need(all(self.c <= len(S) <= self.cap for S in supports), "supports of c to cap features")
        need(len(set().union(*supports)) == sum(map(len, supports)), "disjoint supports")
        return supports
