"""What `certify` returns, and what each kind of claim must provide."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, fields
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from exactspca.exact.rationals import decimal_text, fraction_text, to_float
from exactspca.exact.value import Value, told_apart
from exactspca.problem.problem import Supports
from exactspca.solver.result import Result


@dataclass(frozen=True, repr=False)
class Judgement(Result):
    """The verdict on a claim, together with the best solution found and a certificate that records both.

    Attributes:
        verdict: "confirmed", "refuted", or "undecided" if the search stopped before either was proved.
        reason: One sentence that explains the verdict.
        claimed_value: The figure claimed, the exact objective of the loadings, or the value of the support to more
            than 30 digits.
        shortfall: The best value found minus the claimed one; negative if the claim is higher.
        feasible: Whether the claimed support or loadings obey the constraints; None for a value.
        support_optimal: Whether the claimed features are optimal; None if that is not known or not claimed.
        component_shares: For sequential components: what each claimed one adds, as a share of the best value found with
            as many features, given the claimed ones before it.
        component_sizes: Their numbers of non-zeros.
        component_supports_optimal: Whether each one's features are optimal; None if that is not known.
    """

    verdict: str
    reason: str
    claimed_value: Fraction
    shortfall: float
    feasible: bool | None
    support_optimal: bool | None
    _: KW_ONLY
    component_shares: tuple[float, ...] = ()
    component_sizes: tuple[int, ...] = ()
    component_supports_optimal: tuple[bool | None, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        names = ("component_shares", "component_sizes", "component_supports_optimal") if self.sequential else ()
        return {
            "verdict": self.verdict,
            "reason": self.reason,
            "claimed_value": fraction_text(self.claimed_value),
            "shortfall": self.shortfall,
            "feasible": self.feasible,
            "support_optimal": self.support_optimal,
            **{name: list(getattr(self, name)) for name in names},
        } | super().to_dict()

    def __repr__(self) -> str:
        return f"<Judgement: {self.verdict}; {self.reason}>"


def judgement_of(result: Result, **findings: Any) -> Judgement:
    return Judgement(**{field.name: getattr(result, field.name) for field in fields(result)} | findings)


class Claim(Protocol):
    @property
    def supports(self) -> Supports | None:
        """The claimed features, if they are feasible."""

    @property
    def value(self) -> Value | Fraction: ...

    @property
    def feasible(self) -> bool | None: ...

    @property
    def confirmation(self) -> str:
        """Why the claim holds, once the optimum is known and does not refute it."""

    def refutation(self, value: Value, bound: Value | Fraction) -> str | None:
        """Why the claim is wrong wherever between the value and the bound the optimum lies, if it is.

        The bound is the value itself if that is proved optimal.
        """

    def encoded(self) -> dict[str, Any]: ...


class Difference(NamedTuple):
    """The difference of two exact numbers, to a few correct digits however small it is."""

    absolute: Fraction
    relative: float

    @classmethod
    def between(cls, best: Value | Fraction, other: Value | Fraction) -> Difference:
        if best == other:
            return cls(Fraction(0), 0.0)
        (low, high), (_, most) = told_apart(best, other, accuracy=100, clearance=55)
        return cls(low - most, to_float((low - most) / (abs(high) or abs(most))))

    def __str__(self) -> str:
        return f"{decimal_text(abs(self.absolute), 4)} (relative {abs(self.relative):.2g})"
