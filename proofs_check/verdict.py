"""The outcome of a check, and its wording."""

from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction


def decimal(number: Fraction, digits: int = 30, rounding: str = ROUND_HALF_EVEN) -> str:
    context = Context(digits, rounding, MIN_EMIN, MAX_EMAX)
    return str(context.divide(Decimal(number.numerator), Decimal(number.denominator)))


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
        lower, upper = decimal(self.lower, 30, ROUND_FLOOR), decimal(self.upper_bound, 30, ROUND_CEILING)
        return f"VERIFIED {self.status}: the optimum lies in [{lower}, {upper}]"
