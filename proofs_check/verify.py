"""Check a certificate from end to end. A verdict of success is built only after every part has passed."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from proofs_check import claims, digests, files, version1
from proofs_check.comparison import same_matrix
from proofs_check.core import decode, tree
from proofs_check.core.errors import Invalid, Malformed, expect, require
from proofs_check.core.instance import Instance, read_instance
from proofs_check.core.problem import Problem
from proofs_check.core.statement import prove_bound
from proofs_check.core.value import Value
from proofs_check.sequence import check_sequence
from proofs_check.verdict import Verdict
from proofs_check.witness import check_witness


def check(
    certificate: str | os.PathLike[str] | Mapping[str, Any], *, instance: Any = None, loadings: Any = None
) -> Verdict:
    """Check a certificate, given as a path or as decoded JSON. A bad one gives a verdict, never an exception.

    With `instance`, in the form that a certificate holds it, the certificate must also be about that matrix. With
    `loadings`, the `rows` and `denominator` of a claim of loadings, its claim must be about those.
    """
    try:
        document = files.load(certificate) if isinstance(certificate, str | os.PathLike) else certificate
        return _verify(document, instance, loadings)
    except Invalid as error:
        return Verdict("invalid", str(error))
    except Malformed as error:
        return Verdict("malformed", str(error))
    except MemoryError:
        return Verdict("malformed", "checking it needs more memory than there is")


def _verify(document: Any, given_instance: Any, given_loadings: Any) -> Verdict:
    expect(decode.text(document, "format") == "exactspca-certificate", "this is not an exactspca certificate")
    version = document.get("version")
    expect(type(version) is int and version in (1, 2), "unknown version; a later release may be able to read it")
    is_sequential = version > 1 and "stages" in document
    keys = "sparsities stages" if is_sequential else "problem supports value witness bound" + " lemmas" * (version > 1)
    keys = f"format version instance features {keys} claim"
    document = dict(zip(keys.split(), decode.fields(document, "the certificate", keys)))

    instance = read_instance(document["instance"], () if version > 1 else version1.INSTANCE_KINDS)
    if given_instance is not None:
        require(same_matrix(instance, read_instance(given_instance)), "the certificate is about a different matrix")
    names = decode.items(document["features"], "the feature names", instance.size)
    expect(all(type(name) is str for name in names), "feature names must be strings")
    if is_sequential:
        verdict = check_sequence(instance, names, document["sparsities"], document["stages"], document["claim"])
    else:
        verdict = _check_plain(instance, names, document)
    if given_loadings is not None:
        require(_judges(document, verdict, given_loadings), "the certificate has no claim about the given loadings")
    given = {"matrix": given_instance, "loadings": given_loadings}
    return replace(verdict, compared=tuple(name for name, part in given.items() if part is not None))


def _check_plain(instance: Instance, names: list[str], document: dict[str, Any]) -> Verdict:
    rules, kinds = (tree.RULES, claims.KINDS) if document["version"] > 1 else (version1.RULES, version1.CLAIMS)
    problem, claim = Problem(instance, document["problem"]), document["claim"]
    supports = problem.supports(document["supports"], "the supports")

    value = Value(problem, supports, document["value"])
    check_witness(problem, supports, document["witness"])
    context = prove_bound(problem, value, document.get("lemmas", []), document["bound"], rules)

    verdict = Verdict(
        status="optimal" if context.is_optimal else "bounds",
        problem=f"{instance.size} features, sparsity {problem.sparsity}, components {problem.components}, "
        + ("disjoint supports" if problem.disjoint else "shared support"),
        sha256=digests.of_problem(problem),
        supports=tuple(tuple(support) for support in supports),
        features=tuple(tuple(names[feature] for feature in support) for support in supports),
        lower=value.lower / instance.denominator,
        upper=value.upper / instance.denominator,
        upper_bound=context.upper / instance.denominator,
    )
    if claim is None:
        return verdict
    return claims.judge(context, value, claim, kinds).recorded(verdict, decode.text(claim, "verdict"))


def _judges(document: dict[str, Any], verdict: Verdict, loadings: Any) -> bool:
    rows, scale = decode.fields(loadings, "the given loadings", "rows denominator")
    rows = decode.matrix(rows, "the given loadings", decode.MAX_DIGITS)
    if not verdict.components:
        scale = decode.integer(scale, "their denominator", decode.MAX_DIGITS)
        expect(scale > 0, "their denominator must be positive")
        return verdict.claim_sha256 == digests.of_loadings(rows, scale)
    # A run that was stopped records only the first loadings.
    digest = digests.of_directions(rows.T[: len(verdict.components)])
    return rows.shape[1] == len(document["sparsities"]) and verdict.claim_sha256 == digest
