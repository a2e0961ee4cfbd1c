"""The outcome of a check, and its wording."""

from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction


def decimal(number: Fraction, digits: int = 30, rounding: str = ROUND_HALF_EVEN) -> str:
    context = Context(digits, rounding, MIN_EMIN, MAX_EMAX)
    return str(context.divide(Decimal(number.numerator), Decimal(number.denominator)))


def interval(lower: Fraction, upper: Fraction) -> str:
    """Rounded outward."""
    return f"[{decimal(lower, 30, ROUND_FLOOR)}, {decimal(upper, 30, ROUND_CEILING)}]"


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
        found = "is the best" if all(component.optimal for component in self.components) else "is bounded"
        return (
            f"VERIFIED {self.status}: each support {found} given the loadings before it; the set need not be the best"
        )
