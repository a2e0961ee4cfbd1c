"""A second checker, written from docs/certificate-format.md alone. It is plain, slow and for tests only.

It leaves out models, the rules that need one, and `detach`. It looks at neither the witness nor the claim.
"""

from dataclasses import dataclass
from pathlib import Path

from tests.reference.checker.encoding import OutOfScope, Rejected, count, fields, listed, load, need
from tests.reference.checker.instance import read_instance
from tests.reference.checker.sequential import check_stages
from tests.reference.checker.statement import check_with_lemmas


@dataclass(frozen=True)
class Verdict:
    status: str  # "optimal", "bounds", "rejected" or "out of scope"
    remark: str
    digest: str | None = None

    @property
    def accepted(self):
        return self.status in ("optimal", "bounds")


def optimality_and_digest(item):
    need(isinstance(item, dict) and item.get("format") == "exactspca-certificate", "a certificate")
    version = count(item.get("version"), 1, 2)
    sequential = version == 2 and "stages" in item
    parts = "sparsities stages" if sequential else "problem supports value witness bound" + " lemmas" * (version == 2)
    fields(item, f"format version instance features claim {parts}")
    instance = read_instance(item["instance"], version)
    need(all(isinstance(name, str) for name in listed(item["features"], instance.n)), "features named by strings")
    if sequential:
        optimal = check_stages(instance, item["sparsities"], item["stages"], item["claim"] is not None)
        return optimal, instance.digest("sequential " + ",".join(map(str, item["sparsities"])))
    proved = check_with_lemmas(version, instance, item)
    return proved.optimal, instance.digest(proved.problem.in_words())


def check(certificate):
    """Check a certificate, given as a Path or as decoded JSON."""
    try:
        optimal, digest = optimality_and_digest(load(certificate) if isinstance(certificate, Path) else certificate)
    except Rejected as error:
        return Verdict("rejected", str(error))
    except OutOfScope as error:
        return Verdict("out of scope", str(error))
    return Verdict("optimal" if optimal else "bounds", "the witness and the claim were not checked", digest)
