"""Certificates written from the specification, with a valid value and witness for any feasible supports."""

import base64
import gzip
import json
import math
from fractions import Fraction
from pathlib import Path

import flint
import mpmath
import numpy as np

from proofs_check import version1
from proofs_check.core import statement, tree
from proofs_check.core.context import Context, Shared
from proofs_check.core.instance import read_instance
from proofs_check.core.problem import Problem
from proofs_check.core.sketch import Sketch
from proofs_check.core.value import Value
from tests.checker.brute_force import loading_of, matrix_of, plain

CERTIFICATES = Path(__file__).parent / "certificates"


def fixture(name):
    data = (CERTIFICATES / "valid" / name).read_bytes()
    return json.loads(gzip.decompress(data) if name.endswith(".gz") else data)


def texts(numbers):
    return [texts(row) for row in numbers] if np.ndim(numbers) else str(int(numbers))


def ratio(number):
    return "{}/{}".format(*Fraction(number).as_integer_ratio())


def matrix_instance(matrix, denominator=1):
    rows = [texts(row[: j + 1]) for j, row in enumerate(matrix)]
    return {"kind": "matrix", "denominator": str(denominator), "rows": rows}


def factor_instance(rows, weights=None, denominator=1):
    weights = [1] * len(rows[0]) if weights is None else weights
    return {"kind": "factor", "denominator": str(denominator), "weights": texts(weights), "rows": texts(rows)}


def packed(numbers, kind, exponent=0):
    data = np.array(numbers).astype(np.dtype(kind).newbyteorder("<")).tobytes()
    return {"type": kind, "exponent": exponent, "data": base64.b64encode(data).decode()}


def triangle_instance(matrix, kind, exponent=0, denominator=1):
    entries = packed(np.array(matrix)[np.tril_indices(len(matrix))], kind, exponent)
    return {"kind": "triangle", "denominator": str(denominator), "size": len(matrix), "entries": entries}


def square_instance(half, kind, exponent=0, denominator=1):
    entries = packed(half, kind, exponent)
    return {"kind": "square", "denominator": str(denominator), "size": len(half), "entries": entries}


def table_instance(table, kind, exponent=0, *, scales=None, offsets=None, divisor=1, weights=None, denominator=1):
    size, width = np.shape(table)
    return {
        "kind": "table",
        "denominator": str(denominator),
        "weights": texts(weights or [1] * width),
        "scales": texts(scales or [1] * size),
        "offsets": texts(offsets or [0] * size),
        "divisor": str(divisor),
        "entries": packed(table, kind, exponent),
    }


def terms(problem):
    """`problem` is (sparsity, components, disjoint)."""
    return dict(zip(("sparsity", "components", "disjoint"), problem))


def lemma(instance, problem, supports, steps=(), *, upper=None, model=None, classes=(), bits=170):
    """With `supports`, their value is enclosed to about `bits` bits."""
    problem, supports, value = terms(problem), supports and [list(s) for s in supports], None
    if supports:
        count = 1 if problem["disjoint"] else problem["components"]
        value = _value(plain(instance), matrix_of(instance), supports, count, bits)
    upper = None if upper is None else ratio(upper)
    bound = {"upper": upper, "model": model, "exchangeable": list(classes), "tree": list(steps)}
    return {"problem": problem, "supports": supports, "value": value, "bound": bound}


def forge(instance, problem, supports, steps=(), *, claim=None, lemmas=(), **options):
    """A certificate of version 2; the options are those of `lemma`."""
    matrix, statement = matrix_of(instance), lemma(instance, problem, supports, steps, **options)
    return {
        "format": "exactspca-certificate",
        "version": 2,
        "instance": instance,
        "features": [f"x{j}" for j in range(len(matrix))],
        **statement,
        "witness": _witness(matrix, statement["supports"], problem[2]),
        "lemmas": list(lemmas),
        "claim": claim,
    }


def left_of(instance, stages):
    """What the loadings of these stages leave of the instance, in plain form and scaled as specified."""
    instance, matrix = plain(instance), matrix_of(instance)
    columns, determinant = np.zeros((len(matrix), 0), dtype=object), 1
    for stage in stages:
        more = np.column_stack([columns, loading_of(stage, len(matrix))])
        if (larger := int((inner := flint.fmpz_mat((more.T @ matrix @ more).tolist())).det())) > 0:
            columns, determinant = more, larger
            adjugate = np.array(
                [[int(entry.p) for entry in row] for row in (inner.inv() * larger).tolist()], dtype=object
            )
    if not columns.size:
        return instance
    denominator = int(instance["denominator"]) * determinant
    if instance["kind"] == "matrix":
        return matrix_instance(determinant * matrix - matrix @ columns @ adjugate @ columns.T @ matrix, denominator)
    rows, weights = (np.frompyfunc(int, 1, 1)(np.array(instance[key], dtype=object)) for key in ("rows", "weights"))
    scores = rows.T @ columns
    rows = determinant * rows - rows * weights @ scores @ adjugate @ scores.T
    return factor_instance(rows, weights, denominator * determinant)


def stage(statement, features=None, weights=None):
    """A stage from a plain certificate. By default its loading is the vector that proves its value."""
    if features is None:
        features, weights = statement["supports"][0], [row[0] for row in statement["value"]["hints"][0]["vectors"]]
        drop = max(max(int(weight).bit_length() for weight in weights) - 45, 0)
        weights = [(int(weight) + (1 << drop >> 1)) >> drop for weight in weights]
    used = [(int(feature), str(weight)) for feature, weight in zip(features, weights) if weight]
    loading = {"features": [feature for feature, _ in used], "weights": [weight for _, weight in used]}
    return {key: statement[key] for key in ("problem", "supports", "value", "lemmas", "bound")} | {"loading": loading}


def sequence(instance, sparsities, stages, claim=None):
    return {
        "format": "exactspca-certificate",
        "version": 2,
        "instance": instance,
        "features": [f"x{j}" for j in range(len(matrix_of(instance)))],
        "sparsities": list(sparsities),
        "stages": list(stages),
        "claim": claim,
    }


def pairs_hint(level, above, below, rows, kind="int64"):
    return {"level": str(level), "above": above, "below": below, "rows": packed(rows, kind)}


def narrowing(node, kept, fixed=()):
    """`kept` is a mask like `node.allowed`."""
    bits = "".join("01"[int(bit)] for row, mask in zip(kept, node.allowed) for bit in row[mask])
    data = bytes(int(bits[low : low + 8].ljust(8, "0"), 2) for low in range(0, len(bits), 8))
    return [base64.b64encode(data).decode(), [int(feature) for feature in fixed]]


def _eigenpairs(matrix):
    values, vectors = mpmath.eigsy(mpmath.matrix(matrix.tolist()))
    return np.array(values.tolist())[::-1, 0], np.array(vectors.tolist())[:, ::-1]


def _value(instance, matrix, supports, count, bits):
    size, hints, total = int(abs(matrix).max()).bit_length(), [], 0
    with mpmath.workprec(bits + 30):
        unit = mpmath.mpf(2) ** (size - 2 * bits)
        for support in supports:
            values, vectors = _eigenpairs(matrix[np.ix_(support, support)])
            total += int(values[:count].sum() / unit) >> bits
            hint = {"vectors": texts(vectors[:, :count] * 2**bits), "exponent": size - 2 * bits}
            if instance["kind"] == "factor" and len(support) > len(instance["weights"]):
                rows = np.array([[int(entry) for entry in instance["rows"][j]] for j in support], dtype=object)
                rows = rows * [mpmath.sqrt(int(weight)) for weight in instance["weights"]]
                values, vectors = _eigenpairs(rows.T @ rows)
            values = values[:count] / unit
            excess = vectors[:, : len(values) - 1] * [mpmath.sqrt(value - values[-1]) for value in values[:-1]]
            hints.append(hint | {"level": texts(int(values[-1]) + (1 << bits + 8)), "excess": texts(excess)})
    step = Fraction(2) ** (size - bits) / int(instance["denominator"])
    return {"lower": ratio((total - 2**12) * step), "upper": ratio((total + 2**12) * step), "hints": hints}


def _witness(matrix, supports, disjoint):
    """Under a large enough shift, the sign of a score is that of its entry in a diagonal form."""
    size = len(matrix)
    shift, identity = 4 * size * int(abs(matrix).max()) + 1, np.identity(size, dtype=object)
    signs = [np.array([1 if j in support else -1 for j in range(size)]) for support in supports]
    points = [{"features": [*range(size)], "vectors": texts(identity), "form": texts(np.diag(row))} for row in signs]
    witness = {"shift": str(shift), "points": points}
    if disjoint:
        flow = {"supply": [*map(len, supports)], "assigned": [[*s] for s in supports], "returned": sum(supports, [])}
        return witness | {"circulation": flow}
    scores = (matrix + shift * identity) ** 2 @ signs[0]
    return witness | {"ordering": sorted(range(size), key=lambda j: -scores[j])}


def rows_model(rows, exponent=0, shift=0, box_bits=0):
    return {"kind": "rows", "exponent": exponent, "shift": str(shift), "rows": texts(rows), "box_bits": box_bits}


def rotation_model(rank, bits=30, rotation=None, box_bits=0):
    rotation = None if rotation is None else texts(rotation)
    return {"kind": "rotation", "bits": bits, "rotation": rotation, "rank": rank, "box_bits": box_bits}


def open_tree(document):
    """The checker's context and root for a certificate, for tests that apply single steps."""
    instance = read_instance(document["instance"])
    rules = version1.RULES if document.get("version") == 1 else tree.RULES
    problem, shared = Problem(instance, document["problem"]), Shared(rules, Sketch(instance))
    for lemma in document.get("lemmas", []):
        statement._prove_lemma(shared, instance, lemma)
    value = Value(problem, document["supports"], document["value"])
    context = statement.open_bound(shared, problem, value, document["bound"])
    return context, tree._root(context)


def open_bound(encoded, problem, upper):
    """The same for a bound in the units of N, without supports."""
    instance = read_instance(encoded)
    shared = Shared(tree.RULES, Sketch(instance))
    context = Context(shared, Problem(instance, terms(problem)), Fraction(upper), [], None, [])
    return context, tree._root(context)


def apply(context, node, step):
    """The children that are not dropped."""
    children = context.shared.rules[step[0]][0](context, node, *step[1:])
    return [child for child in children if tree._inhabited(context, child)]


def highest_level(context, bits):
    """The largest level of a `schur` step that the threshold covers."""
    exponent = context.instance.exponent + context.problem.capacity.bit_length() + 1 - bits
    return math.floor(context.threshold / Fraction(2) ** exponent)
