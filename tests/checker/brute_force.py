"""The judge of the soundness tests: exact enumeration that shares no code and no method with the checker.

A value is the largest eigenvalue of one matrix, the Kronecker sum of the additive compounds of its blocks. Ball
arithmetic separates unequal values. Two values are equal exactly when their minimal polynomials are, as each is the
largest root of its own.
"""

import base64
import functools
import itertools
import math
import struct
from fractions import Fraction

import flint
import numpy as np


def unpacked(packed):
    code = {"int8": "b", "int16": "h", "int32": "i", "int64": "q", "float32": "f", "float64": "d"}[packed["type"]]
    numbers = struct.iter_unpack(f"<{code}", base64.b64decode(packed["data"]))
    return [math.floor(Fraction(number) * 2 ** packed["exponent"]) for (number,) in numbers]


def plain(instance):
    """The same instance as a `matrix` or a `factor`."""
    if instance["kind"] in ("matrix", "factor"):
        return instance
    entries, head = iter(unpacked(instance["entries"])), {"denominator": instance["denominator"]}
    if instance["kind"] == "triangle":
        rows = [[str(next(entries)) for _ in range(j + 1)] for j in range(instance["size"])]
        return {"kind": "matrix", **head, "rows": rows}
    if instance["kind"] == "square":
        half = np.array([*entries], dtype=object).reshape(instance["size"], -1)
        return {"kind": "matrix", **head, "rows": [[*map(str, row[: j + 1])] for j, row in enumerate(half + half.T)]}
    rows = [
        [str((int(scale) * next(entries) - int(offset)) // int(instance["divisor"])) for _ in instance["weights"]]
        for scale, offset in zip(instance["scales"], instance["offsets"])
    ]
    return {"kind": "factor", **head, "weights": instance["weights"], "rows": rows}


def matrix_of(instance):
    """N, from the instance of a certificate."""
    instance = plain(instance)
    rows = [[int(entry) for entry in row] for row in instance["rows"]]
    if instance["kind"] == "factor":
        factor = np.array(rows, dtype=object)
        return factor * np.array([int(weight) for weight in instance["weights"]], dtype=object) @ factor.T
    return np.array([[rows[max(i, j)][min(i, j)] for j in range(len(rows))] for i in range(len(rows))], dtype=object)


def _frozen(matrix):
    return tuple(map(tuple, matrix.tolist()))


def _roots(polynomial):
    """Balls around the real roots, largest first and with multiplicity."""
    roots = [root.real for root, times in polynomial.complex_roots() for _ in range(times)]
    return sorted(roots, key=lambda root: root.mid(), reverse=True)


@functools.lru_cache(maxsize=2**14)
def _leading_sum(block, count, bits):
    with flint.ctx.workprec(bits):
        return sum(_roots(flint.fmpz_mat(block).charpoly())[:count])


def _compound(block, count):
    """A matrix whose eigenvalues are the sums of `count` eigenvalues of the block."""
    subsets = list(itertools.combinations(range(len(block)), count))
    result = np.zeros((len(subsets), len(subsets)), dtype=object)
    for column, subset in enumerate(subsets):
        for (place, old), new in itertools.product(enumerate(subset), range(len(block))):
            if new == old or new not in subset:
                image = tuple(sorted({*subset} - {old} | {new}))
                result[subsets.index(image), column] += (-1) ** (place + image.index(new)) * block[new][old]
    return result


@functools.lru_cache(maxsize=2**12)
def _minimal_polynomial(blocks, count):
    whole = np.zeros((1, 1), dtype=object)
    for part in (_compound(block, count) for block in blocks):
        whole = np.kron(whole, np.eye(len(part), dtype=object)) + np.kron(np.eye(len(whole), dtype=object), part)
    factors = [factor for factor, _ in flint.fmpz_mat(whole.tolist()).charpoly().factor()[1]]
    bits = 128
    while True:
        with flint.ctx.workprec(bits := 2 * bits):
            tops = [_roots(factor)[0] for factor in factors]
            for factor, top in zip(factors, tops):
                if all(other is top or other < top for other in tops):
                    return [int(coefficient) for coefficient in factor.coeffs()]


class Worth:
    """The sum, over some symmetric integer matrices, of their `count` largest eigenvalues."""

    def __init__(self, blocks, count):
        self.blocks, self.count = tuple(sorted(map(_frozen, blocks))), count

    def ball(self, bits):
        return sum(_leading_sum(block, self.count, bits) for block in self.blocks)

    def compare(self, other):
        """The sign of self − other, for another Worth or a rational."""
        rational, bits = not isinstance(other, Worth), 128
        while True:
            with flint.ctx.workprec(bits := 2 * bits):
                theirs = flint.arb(other.numerator) / other.denominator if rational else other.ball(bits)
                difference = self.ball(bits) - theirs
            if difference > 0 or difference < 0:
                return 1 if difference > 0 else -1
            polynomial = (
                [-other.numerator, other.denominator] if rational else _minimal_polynomial(other.blocks, other.count)
            )
            if polynomial == _minimal_polynomial(self.blocks, self.count):
                return 0

    def near(self):
        """A rational that agrees with it to about 250 bits."""
        with flint.ctx.workprec(256):
            mantissa, exponent = self.ball(256).mid().man_exp()
        return int(mantissa) * Fraction(2) ** int(exponent)


class Ranking:
    """Every feasible choice of supports, split into the optimal ones and the rest, roughly best first."""

    def __init__(self, matrix, sparsity, components, disjoint):
        self.matrix = np.array(matrix, dtype=object)
        groups, self.count = (components, 1) if disjoint else (1, components)
        sizes = range(self.count, min(sparsity, len(matrix)) + 1)
        sets = sorted(chosen for size in sizes for chosen in itertools.combinations(range(len(matrix)), size))
        choices = [()]
        for _ in range(groups):
            choices = [
                (*old, new) for old in choices for new in sets if all(new > s and not {*new} & {*s} for s in old)
            ]
        worths = {choice: self.worth(choice) for choice in choices}
        choices.sort(key=lambda choice: worths[choice].near(), reverse=True)
        self.optimum = max(map(worths.get, choices), key=functools.cmp_to_key(Worth.compare))
        self.optimal = [choice for choice in choices if worths[choice].compare(self.optimum) == 0]
        self.worse = [choice for choice in choices if choice not in self.optimal]

    def worth(self, supports):
        return Worth([self.matrix[np.ix_(support, support)] for support in supports], self.count)

    def is_optimal(self, supports):
        return _unordered(supports) in self.optimal

    def is_feasible(self, supports):
        return _unordered(supports) in self.optimal + self.worse


def _unordered(supports):
    return tuple(sorted(tuple(sorted(support)) for support in supports))


_cached_ranking = functools.lru_cache(maxsize=64)(Ranking)


def ranking_of(document):
    return _cached_ranking(_frozen(matrix_of(document["instance"])), **document["problem"])


def is_true(document, verdict):
    """Whether everything that an accepting verdict states about this certificate is so, and every lemma too."""
    if "stages" in document:
        return _sequence_is_true(document, verdict)
    ranking, scale = ranking_of(document), int(document["instance"]["denominator"])
    if not ranking.is_feasible(verdict.supports):
        return False
    value = ranking.worth(verdict.supports)
    return (
        value.compare(verdict.lower * scale) >= 0 >= value.compare(verdict.upper * scale)
        and ranking.optimum.compare(verdict.upper_bound * scale) <= 0
        and all(_lemma_is_true(document, lemma, scale) for lemma in document.get("lemmas", ()))
        and (verdict.status != "optimal" or ranking.is_optimal(verdict.supports))
        and (
            verdict.claim_verdict in (None, "undecided")
            or _claim_is_right(document, ranking, scale) == (verdict.claim_verdict == "confirmed")
        )
    )


def _lemma_is_true(document, lemma, scale):
    upper = Fraction(lemma["bound"]["upper"] or lemma["value"]["upper"])
    return ranking_of(document | {"problem": lemma["problem"]}).optimum.compare(upper * scale) <= 0


def cut_to_size(loadings, sparsity, disjoint):
    """What the specification keeps of some loadings."""
    kept, features = 0 * loadings, range(len(loadings))
    if not disjoint:
        for j in sorted(features, key=lambda j: (-sum(loadings[j] ** 2), j))[:sparsity]:
            kept[j] = loadings[j]
        return kept
    for column in range(loadings.shape[1]):
        own = [j for j in features if [*abs(loadings[j])].index(max(abs(loadings[j]))) == column]
        for _, j in sorted((-abs(loadings[j, column]), j) for j in own)[:sparsity]:
            kept[j, column] = loadings[j, column]
    return kept


def loading_of(stage, size):
    weights = dict(zip(stage["loading"]["features"], stage["loading"]["weights"]))
    return np.array([int(weights.get(feature, 0)) for feature in range(size)], dtype=object)


def _sequence_is_true(document, verdict):
    """K is `matrix`/`scale`, and loses one loading at a time."""
    matrix, scale, claim = matrix_of(document["instance"]), int(document["instance"]["denominator"]), document["claim"]
    truths, is_right = [len(verdict.components) == len(document["stages"])], True
    for sparsity, stage, support, part in zip(
        document["sparsities"], document["stages"], verdict.supports, verdict.components
    ):
        ranking, x = _cached_ranking(_frozen(matrix), sparsity, 1, False), loading_of(stage, len(matrix))
        value, image = ranking.worth([support]), matrix @ x
        added = Fraction(x @ image, x @ x or 1)
        truths += [
            ranking.is_feasible([support]),
            value.compare(part.lower * scale) >= 0 >= value.compare(part.upper * scale),
            ranking.optimum.compare(part.upper_bound * scale) <= 0,
            ranking.is_optimal([support]) or not (part.optimal or verdict.status == "optimal"),
            part.added * scale == added,
        ]
        if claim is None:
            truths.append({*np.flatnonzero(x)} <= {*support})
            truths.append(value.compare(added + Fraction((len(matrix) + 3) * abs(matrix).max() + 1, 10**20)) <= 0)
        else:
            kept, tolerance = cut_to_size(x[:, None], sparsity, False)[:, 0], Fraction(claim["tolerance"])
            objective = Fraction(kept @ matrix @ kept, kept @ kept or 1)
            is_right &= (x - kept) @ (x - kept) <= tolerance**2 * (x @ x)
            is_right &= ranking.optimum.compare(objective + 2 * tolerance * abs(objective)) <= 0
        if added > 0:
            matrix, scale = matrix * (x @ image) - np.outer(image, image), scale * (x @ image)
            divisor = math.gcd(scale, *matrix.flat)
            matrix, scale = matrix // divisor, scale // divisor
    is_complete = len(document["stages"]) == len(document["sparsities"]) or (not claim and max(matrix.diagonal()) <= 0)
    return (
        all(truths)
        and (is_complete or verdict.status != "optimal")
        and (verdict.claim_verdict in (None, "undecided") or is_right == (verdict.claim_verdict == "confirmed"))
    )


def _claim_is_right(document, ranking, scale):
    claim, optimum = document["claim"], ranking.optimum
    if claim["kind"] == "support":
        return ranking.is_optimal(claim["supports"])
    if claim["kind"] == "value":
        lower, upper = (Fraction(claim[end]) * scale for end in ("lower", "upper"))
        return optimum.compare(lower) >= 0 >= optimum.compare(upper)
    tolerance = Fraction(claim["tolerance"])
    loadings = np.array([[Fraction(int(entry), int(claim["denominator"])) for entry in row] for row in claim["rows"]])
    if document["version"] > 1:
        kept = cut_to_size(loadings, document["problem"]["sparsity"], document["problem"]["disjoint"])
        objective = Fraction((kept.T @ ranking.matrix @ kept).trace())
        return (
            ((loadings - kept) ** 2).sum() <= tolerance**2
            and abs(kept.T @ kept - np.eye(kept.shape[1], dtype=object)).max() <= tolerance
            and optimum.compare(objective + 2 * tolerance * abs(objective)) <= 0
        )

    def supports():
        columns = loadings.T if document["problem"]["disjoint"] else [abs(loadings).sum(axis=1)]
        return [np.flatnonzero(column).tolist() for column in columns]

    if not ranking.is_feasible(supports()):
        loadings[abs(loadings) <= tolerance] = 0
    objective = Fraction((loadings.T @ ranking.matrix @ loadings).trace())
    return (
        ranking.is_optimal(supports())
        and abs(loadings.T @ loadings - np.eye(loadings.shape[1], dtype=object)).max() <= tolerance
        and optimum.compare(objective + 2 * tolerance * abs(objective)) <= 0
    )
