"""Check a certificate from end to end. A verdict of success is built in one place, after every part has passed."""

import os
from collections.abc import Mapping
from typing import Any

from proofs_check import files, version1
from proofs_check.claims import judge
from proofs_check.comparison import same_matrix
from proofs_check.core import decode, tree
from proofs_check.core.errors import Invalid, Malformed, expect, require
from proofs_check.core.instance import read_instance
from proofs_check.core.problem import Problem
from proofs_check.core.statement import prove_bound
from proofs_check.core.value import Value
from proofs_check.sequence import check_sequence
from proofs_check.verdict import Verdict
from proofs_check.witness import check_witness


def check(certificate: str | os.PathLike[str] | Mapping[str, Any], *, instance: Any = None) -> Verdict:
    """Check a certificate, given as a path or as decoded JSON. A bad one gives a verdict, never an exception.

    With `instance`, in the form that a certificate holds it, the certificate must also be about that matrix.
    """
    try:
        document = files.load(certificate) if isinstance(certificate, str | os.PathLike) else certificate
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
    is_sequential = version > 1 and "stages" in document
    keys = "sparsities stages" if is_sequential else "problem supports value witness bound" + " lemmas" * (version > 1)
    keys = f"format version instance features {keys} claim"
    document = dict(zip(keys.split(), decode.fields(document, "the certificate", keys)))

    instance = read_instance(document["instance"], () if version > 1 else version1.INSTANCE_KINDS)
    if expected_instance is not None:
        require(same_matrix(instance, read_instance(expected_instance)), "the certificate is about a different matrix")
    names = decode.items(document["features"], "the feature names", instance.size)
    expect(all(type(name) is str for name in names), "feature names must be strings")
    if is_sequential:
        return check_sequence(instance, names, document["sparsities"], document["stages"], document["claim"])
    problem = Problem(instance, document["problem"])
    supports = problem.supports(document["supports"], "the supports")

    value = Value(problem, supports, document["value"])
    check_witness(problem, supports, document["witness"])
    rules = tree.RULES if version > 1 else version1.RULES
    context = prove_bound(problem, value, document.get("lemmas", []), document["bound"], rules)
    claim_verdict, claim = (None, None) if document["claim"] is None else judge(context, value, document["claim"])

    return Verdict(
        status="refutation" if claim_verdict == "refuted" else "optimal" if context.is_optimal else "bounds",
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
