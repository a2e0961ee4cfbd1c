"""The verdict on somebody else's answer, derived from what the three parts have proved.

The optimum lies between the certificate's value and λ. A claim is refuted if it is wrong wherever the optimum lies
there, confirmed if it is right and the value is proved optimal, and undecided otherwise.

Proved in lemma 18 of docs/proofs.md.
"""

from collections.abc import Callable, Mapping
from typing import Any

from proofs_check import digests
from proofs_check.core import decode
from proofs_check.core.context import Context
from proofs_check.core.errors import expect, require
from proofs_check.core.value import Value
from proofs_check.loadings import read_loadings, refutes_loadings
from proofs_check.verdict import Finding, exact

Kinds = Mapping[str, Callable[[Context, Value, Any], Finding]]


def judge(context: Context, value: Value, encoded: Any, kinds: Kinds) -> Finding:
    kind = decode.text(encoded, "kind")
    expect(kind in kinds, "the kind of the claim must be support, value or loadings")
    return kinds[kind](context, value, encoded)


def is_beaten(context: Context, value: Value, supports: list[list[int]]) -> bool:
    return value.compare_blocks(context.problem.blocks(supports)) > 0


def _support(context: Context, value: Value, encoded: Any) -> Finding:
    _, _, supports = decode.fields(encoded, "the claim", "kind verdict supports")
    supports = context.problem.supports(supports, "the claimed supports")
    require(context.problem.feasible(supports), "the claimed supports are not feasible")
    words = f"the features {' and '.join(map(str, supports))} are optimal"
    digest = digests.of_lines("support", sorted(map(sorted, supports)))
    return Finding(is_beaten(context, value, supports), words, digest)


def _value(context: Context, value: Value, encoded: Any) -> Finding:
    _, _, lower, upper = decode.fields(encoded, "the claim", "kind verdict lower upper")
    digits, denominator = context.problem.max_stated_digits, context.instance.denominator
    lower = decode.rational(lower, "the claimed lower end", digits)
    upper = decode.rational(upper, "the claimed upper end", digits)
    require(lower <= upper, "the claimed interval is empty")
    is_refuted = value.compare(upper * denominator) > 0 or not context.covers(lower * denominator)
    digest = digests.of_lines("value", [lower.as_integer_ratio(), upper.as_integer_ratio()])
    return Finding(is_refuted, f"the optimum lies between {exact(lower)} and {exact(upper)}", digest)


def _loadings(context: Context, value: Value, encoded: Any) -> Finding:
    rows, scale, tolerance = read_loadings(context.problem, encoded)
    words = f"the recorded loadings are feasible and optimal, at a tolerance of {exact(tolerance)}"
    is_refuted = refutes_loadings(context.problem, value, rows, scale, tolerance)
    return Finding(is_refuted, words, digests.of_loadings(rows, scale))


KINDS: Kinds = {"support": _support, "value": _value, "loadings": _loadings}
