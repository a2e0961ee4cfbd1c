"""Check a certificate from end to end. A verdict of success is built in one place, after every part has passed."""

import os
from collections.abc import Mapping
from typing import Any

from proofs_check import decode
from proofs_check.claims import judge
from proofs_check.context import Context, Shared
from proofs_check.errors import Invalid, Malformed, expect, require
from proofs_check.instance import Instance, read_instance, same_matrix
from proofs_check.problem import Problem
from proofs_check.sketch import Sketch
from proofs_check.tree import check_tree
from proofs_check.value import Value
from proofs_check.verdict import Verdict
from proofs_check.witness import check_witness

_BOUND_KEYS = "upper model exchangeable tree"


def check(certificate: str | os.PathLike[str] | Mapping[str, Any], *, instance: Any = None) -> Verdict:
    """Check a certificate, given as a path or as decoded JSON. A bad one gives a verdict, never an exception.

    With `instance`, in the form that a certificate holds it, the certificate must also be about that matrix.
    """
    try:
        document = decode.load(certificate) if isinstance(certificate, str | os.PathLike) else certificate
        return _verify(document, instance)
    except Invalid as error:
        return Verdict("invalid", str(error))
    except Malformed as error:
        return Verdict("malformed", str(error))
    except MemoryError:
        return Verdict("malformed", "checking it needs more memory than there is")


def _verify(document: Any, expected_instance: Any) -> Verdict:
    expect(decode.text(document, "format") == "exactspca-certificate", "this is not an exactspca certificate")
    version = document.get("version")
    expect(type(version) is int and version in (1, 2), "unknown version; a later release may be able to read it")
    keys = "format version instance features problem supports value witness bound claim" + " lemmas" * (version > 1)
    document = dict(zip(keys.split(), decode.fields(document, "the certificate", keys)))

    instance = read_instance(document["instance"], version)
    if expected_instance is not None:
        require(same_matrix(instance, read_instance(expected_instance)), "the certificate is about a different matrix")
    names = decode.items(document["features"], "the feature names", instance.size)
    expect(all(type(name) is str for name in names), "feature names must be strings")
    problem = Problem(instance, document["problem"])
    supports = problem.supports(document["supports"], "the supports")

    value = Value(problem, supports, document["value"])
    check_witness(problem, supports, document["witness"])
    shared = Shared(version, Sketch(instance))
    for number, lemma in enumerate(decode.items(document.get("lemmas", []), "the lemmas")):
        try:
            _prove_lemma(shared, instance, lemma)
        except (Invalid, Malformed) as error:
            raise type(error)(f"lemma {number}: {error}") from None
    context = open_bound(shared, problem, value, document["bound"])
    check_tree(context, document["bound"]["tree"])
    claim_verdict, claim = (None, None) if document["claim"] is None else judge(context, value, document["claim"])

    return Verdict(
        status="refutation" if claim_verdict == "refuted" else "optimal" if context.bound is value else "bounds",
        problem=f"{instance.size} features, sparsity {problem.sparsity}, components {problem.components}, "
        + ("disjoint supports" if problem.disjoint else "shared support"),
        sha256=problem.sha256(),
        supports=tuple(tuple(support) for support in supports),
        features=tuple(tuple(names[feature] for feature in support) for support in supports),
        lower=value.lower / instance.denominator,
        upper=value.upper / instance.denominator,
        upper_bound=context.upper / instance.denominator,
        claim=claim,
        claim_verdict=claim_verdict,
    )


def _prove_lemma(shared: Shared, instance: Instance, encoded: Any) -> None:
    problem, supports, value, bound = decode.fields(encoded, "a lemma", "problem supports value bound")
    problem = Problem(instance, problem)
    if decode.fields(bound, "the bound", _BOUND_KEYS)[0] is None:
        value = Value(problem, problem.supports(supports, "the supports"), value)
    else:
        expect(supports is None and value is None, "a lemma with an upper bound has no supports and no value")
    context = open_bound(shared, problem, value, bound)
    check_tree(context, bound["tree"])
    shared.lemmas.append((problem, context.upper))


def open_bound(shared: Shared, problem: Problem, value: Any, encoded: Any) -> Context:
    """The context for the tree of a bound. `value` is a Value, or None for a lemma with an upper bound."""
    upper, model, classes, _ = decode.fields(encoded, "the bound", _BOUND_KEYS)
    bound = value if upper is None else decode.rational(upper, "the upper bound") * problem.instance.denominator
    require(value is None or upper is None or value.compare(bound) <= 0, "the upper bound is below the value")
    return Context(shared, problem, bound, value.supports if value else [], model, classes)
