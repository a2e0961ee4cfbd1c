"""The readable form of a result or a judgement."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from exactspca.exact.rationals import decimal_exponent, decimal_text
from exactspca.reports.plain import html_table, text_table

_MAX_FEATURES_SHOWN = 60


def bound_text(bound: Fraction, digits: int = 12) -> str:
    """An upper bound rounded up, so that what is printed is still true."""
    unit = Fraction(10) ** (decimal_exponent(bound or Fraction(1)) + 1 - digits)
    return decimal_text(-(-bound // unit) * unit, digits)


def _problem(result: Any) -> str:
    if result.components == 1:
        return f"1 component on {result.sparsity} feature{'s' * (result.sparsity > 1)}"
    if result.disjoint:
        return f"{result.components} components on disjoint supports of at most {result.sparsity} features each"
    return f"{result.components} components on {result.sparsity} shared features"


def _loadings(result: Any) -> list[list[str]]:
    rows = []
    for group, (support, names) in enumerate(zip(result.supports, result.features)):
        components = [group] if result.disjoint else range(result.components)
        for feature, name in zip(support, names):
            column = result.loadings[:, feature]
            cells = [_loading(entry) if component in components else "" for component, entry in enumerate(column)]
            rows.append((group, -float(column @ column), [name, str(feature), *cells]))
    table = [row for _, _, row in sorted(rows, key=lambda row: row[:2])]
    if len(table) > _MAX_FEATURES_SHOWN:
        more = f"… {len(table) - _MAX_FEATURES_SHOWN} more (--json lists all)"
        table[_MAX_FEATURES_SHOWN:] = [[more] + [""] * (result.components + 1)]
    return [["feature", "index", *(f"component {number + 1}" for number in range(result.components))], *table]


def _loading(entry: float) -> str:
    return f"{entry:.1e}" if 0 < abs(entry) < 5e-6 else f"{entry:.6f}"


def _findings(result: Any) -> list[list[str]]:
    ratios = result.explained_variance_ratio
    each = f" ({' + '.join(f'{ratio:.2%}' for ratio in ratios)})" if len(ratios) > 1 else ""
    rows = [
        ["value", result.value.decimal],
        ["variance", f"{sum(ratios):.2%} of the total{each}; ordinary PCA explains {result.pca_variance_ratio:.2%}"],
    ]
    if result.disjoint and len(ratios) > 1:
        span, adjusted = result.span_variance_ratio, result.adjusted_variance_ratio
        rows.append(["joint span", f"reproduces {span:.2%}; net of correlation the components hold {adjusted:.2%}"])
    if result.status == "optimal":
        rows.append(["proved", "optimal: no feasible choice of features has a larger value"])
    else:
        rows.append(
            ["proved", f"bounded: the optimum is at most {bound_text(result.upper_bound)} (gap {result.gap:.3g})"]
        )
    if hasattr(result, "verdict"):
        rows += [["claimed", decimal_text(result.claimed_value, 17)], ["verdict", f"{result.verdict}: {result.reason}"]]
    return rows


def _heading(result: Any) -> list[list[str]]:
    return [["read as", result.reading], ["problem", _problem(result)]]


def as_text(result: Any) -> str:
    heading, summary = _heading(result), text_table(_heading(result) + _findings(result), left=2).split("\n")
    return "\n".join([*summary[: len(heading)], "", text_table(_loadings(result)), "", *summary[len(heading) :]])


def as_html(result: Any) -> str:
    notes = [["note", note] for note in result.notes]
    return html_table(_heading(result) + _findings(result) + notes, header=False) + html_table(_loadings(result))
