"""What `solve` returns."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from typing import Any

from exactspca.certificate.document import Certificate
from exactspca.exact.integers import Floats
from exactspca.exact.rationals import fraction_text, to_float
from exactspca.exact.value import Value
from exactspca.problem.problem import Supports


@dataclass(frozen=True, repr=False)
class Result:
    """The best supports found, and what is proved about them.

    `status`, `supports`, `value` and `upper_bound` are exact. The loadings and ratios are rounded to doubles.

    Attributes:
        status: "optimal", or "bounded" if the search stopped early.
        supports: Ascending 0-based indices: one tuple for a shared support, one per component for disjoint ones.
        features: The same by name.
        value: The variance of the components together.
        upper_bound: No feasible solution has a larger value.
        loadings: One unit row per component, the largest variance first. Each row's largest entry is positive.
        explained_variance_ratio: The variance of each component as a share of the total.
        pca_variance_ratio: The share that as many ordinary principal components explain.
        adjusted_variance_ratio: The share of the components once each is freed of its correlation with earlier ones.
        span_variance_ratio: The share that a regression of all features on the components reproduces.
        reading: How the input was read.
        notes: Remarks on the input and the run.
        sequential: Whether each component is the best given those before it. They are then in the order found, with a
            support and a sparsity each. `value` and `upper_bound` add up theirs, and bound no other set of components.
        component_values: For sequential components, the adjusted variance that each adds.
        component_bounds: For each, the most that it could add given those before it; None if it is proved optimal.
    """

    status: str
    supports: Supports
    features: tuple[tuple[str, ...], ...]
    value: Value
    upper_bound: Fraction
    loadings: Floats = field(compare=False)
    explained_variance_ratio: tuple[float, ...]
    pca_variance_ratio: float
    adjusted_variance_ratio: float
    span_variance_ratio: float
    sparsity: Any
    components: int
    disjoint: bool
    reading: str
    notes: tuple[str, ...] = field(compare=False)
    certificate: Certificate = field(compare=False)
    _: KW_ONLY
    sequential: bool = False
    component_values: tuple[Value, ...] = ()
    component_bounds: tuple[Fraction | None, ...] = ()

    @property
    def gap(self) -> float:
        """How far the optimum can be above the value, relative to it; 0 if the value is optimal."""
        lower = self.value.lower
        return (
            0.0 if self.status == "optimal" else to_float((self.upper_bound - lower) / abs(lower or self.upper_bound))
        )

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            "status": self.status,
            "supports": [list(support) for support in self.supports],
            "features": [list(names) for names in self.features],
            "value": value_as_json(self.value),
            "upper_bound": fraction_text(self.upper_bound),
            "gap": self.gap,
            "loadings": self.loadings.tolist(),
            "explained_variance_ratio": list(self.explained_variance_ratio),
            "pca_variance_ratio": self.pca_variance_ratio,
            "adjusted_variance_ratio": self.adjusted_variance_ratio,
            "span_variance_ratio": self.span_variance_ratio,
            "sparsity": self.sparsity,
            "components": self.components,
            "disjoint": self.disjoint,
            "reading": self.reading,
            "notes": list(self.notes),
        } | (self._sequential_fields() if self.sequential else {})

    def _sequential_fields(self) -> dict[str, Any]:
        return {
            "sequential": True,
            "sparsity": list(self.sparsity),
            "component_values": list(map(value_as_json, self.component_values)),
            "component_bounds": [None if bound is None else fraction_text(bound) for bound in self.component_bounds],
        }

    def __repr__(self) -> str:
        return f"<Result: {self.status}, value {self.value.digits(12)}, supports {[list(s) for s in self.supports]}>"

    def __str__(self) -> str:
        from exactspca.reports.result import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from exactspca.reports.result import as_html

        return as_html(self)


def value_as_json(value: Value) -> dict[str, str]:
    return {"decimal": value.decimal, "lower": fraction_text(value.lower), "upper": fraction_text(value.upper)}
