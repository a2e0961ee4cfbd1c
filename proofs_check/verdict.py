"""The outcome of a check, and its wording."""

from dataclasses import dataclass, replace
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from proofs_check.core.errors import expect, require


def decimal(number: Fraction, digits: int, rounding: str) -> str:
    context = Context(digits, rounding, MIN_EMIN, MAX_EMAX)
    return str(context.divide(Decimal(number.numerator), Decimal(number.denominator)))


def interval(lower: Fraction, upper: Fraction, digits: int = 30) -> str:
    """Rounded outward."""
    return f"[{decimal(lower, digits, ROUND_FLOOR)}, {decimal(upper, digits, ROUND_CEILING)}]"


def ratio(number: Fraction) -> str:
    # Decimal writes integers of any length, which str does not.
    return f"{Decimal(number.numerator)}/{Decimal(number.denominator)}"


def exact(number: Fraction) -> str:
    """A decimal if there is one, and else a ratio. Rounding a claim either way could make its verdict false."""
    digits = number.numerator.bit_length() + number.denominator.bit_length()
    return ratio(number) if 10**digits % number.denominator else decimal(number, digits, ROUND_FLOOR)


class Finding(NamedTuple):
    """About a claim."""

    is_refuted: bool
    words: str
    sha256: str
    note: str | None = None

    def recorded(self, verdict: "Verdict", stated: str) -> "Verdict":
        """The verdict on a certificate with this claim, from that without it. The certificate must state the same."""
        found = "refuted" if self.is_refuted else "confirmed" if verdict.status == "optimal" else "undecided"
        expect(stated, "the verdict of the claim must be a string")
        require(stated == found, f"the claim is in fact {found}")
        status = "refutation" if self.is_refuted else verdict.status
        return replace(
            verdict,
            status=status,
            claim=self.words,
            claim_verdict=found,
            claim_sha256=self.sha256,
            claim_note=self.note,
        )


@dataclass(frozen=True)
class Component:
    """One sequential component, given the stated loadings before it. The fields are those of a verdict."""

    optimal: bool
    lower: Fraction
    upper: Fraction
    upper_bound: Fraction
    added: Fraction  # the variance that its stated loading adds


@dataclass(frozen=True)
class Verdict:
    """What was proved. It is true exactly when the certificate is valid; `status` tells what it then shows."""

    status: str  # optimal, bounds, refutation, invalid or malformed
    reason: str = ""  # why it is invalid or malformed
    problem: str = ""
    sha256: str = ""
    supports: tuple[tuple[int, ...], ...] = ()
    features: tuple[tuple[str, ...], ...] = ()  # labels from the certificate; nothing is proved about them
    lower: Fraction | None = None  # the value of the supports lies between lower and upper
    upper: Fraction | None = None
    upper_bound: Fraction | None = None  # no feasible supports exceed it
    claim: str | None = None
    claim_verdict: str | None = None  # confirmed, refuted or undecided
    components: tuple[Component, ...] = ()  # only if they are sequential; the three numbers above then add up theirs
    claim_sha256: str | None = None
    claim_note: str | None = None  # what else a reader of the claim's verdict should know
    compared: tuple[str, ...] = ()  # "matrix" and "loadings", if they were given and are those of the certificate

    @property
    def accepted(self) -> bool:
        return self.status in ("optimal", "bounds", "refutation")

    @property
    def exit_code(self) -> int:
        return {"optimal": 0, "refutation": 1, "invalid": 1, "malformed": 2, "bounds": 3}[self.status]

    def __bool__(self) -> bool:
        return self.accepted

    def __str__(self) -> str:
        """The last line of the report."""
        if self.lower is None or self.upper_bound is None:
            return f"REJECTED {self.status}: {self.reason}"
        if not self.components:
            return f"VERIFIED {self.status}: the optimum lies in {interval(self.lower, self.upper_bound)}"
        if self.status == "refutation":
            return "VERIFIED refutation: some recorded loading is not the best given those before it"
        found = "is the best" if all(component.optimal for component in self.components) else "is bounded"
        return (
            f"VERIFIED {self.status}: each support {found} given the loadings before it; the set need not be the best"
        )
