"""The readable form of a result or a judgement."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, TypeGuard

from exactspca.exact.rationals import decimal_exponent, decimal_text
from exactspca.reports.plain import html_table, percent, text_table
from exactspca.wording import counted

if TYPE_CHECKING:
    from exactspca.claims.judgement import Judgement
    from exactspca.solver.result import Result

_MAX_FEATURES_SHOWN = 60


def bound_text(bound: Fraction, digits: int = 12) -> str:
    """An upper bound rounded up, so that what is printed is still true."""
    unit = Fraction(10) ** (decimal_exponent(bound or Fraction(1)) + 1 - digits)
    return decimal_text(-(-bound // unit) * unit, digits)


def _is_judgement(result: Result) -> TypeGuard[Judgement]:
    return hasattr(result, "verdict")


def _problem(result: Result) -> str:
    if result.sequential:
        count, sizes = len(result.sparsity), ", ".join(map(str, result.sparsity))
        return f"{counted(count, 'sequential component')} on {sizes} features"
    if result.components == 1:
        return f"1 component on {result.sparsity} feature{'s' * (result.sparsity > 1)}"
    if result.disjoint:
        return f"{result.components} components on disjoint supports of at most {result.sparsity} features each"
    return f"{result.components} components on {result.sparsity} shared features"


def _loadings(result: Result) -> list[list[str]]:
    rows: dict[int, tuple[int, float, list[str]]] = {}
    for group, (support, names) in enumerate(zip(result.supports, result.features)):
        components = [group] if result.disjoint or result.sequential else list(range(result.components))
        for feature, name in zip(support, names):
            column = result.loadings[components, feature]
            row = rows.setdefault(
                feature, (group, -float(column @ column), [name, str(feature)] + [""] * result.components)
            )
            for component, entry in zip(components, column):
                row[2][2 + component] = _loading(entry)
    table = [row for _, _, row in sorted(rows.values(), key=lambda row: row[:2])]
    if len(table) > _MAX_FEATURES_SHOWN:
        more = f"… {len(table) - _MAX_FEATURES_SHOWN} more (--json lists all)"
        table[_MAX_FEATURES_SHOWN:] = [[more] + [""] * (result.components + 1)]
    return [["feature", "index", *(f"component {number + 1}" for number in range(result.components))], *table]


def _loading(entry: float) -> str:
    return f"{entry:.1e}" if 0 < abs(entry) < 5e-6 else f"{entry:.6f}"


def _stages(result: Result) -> list[list[str]]:
    """One row for each sequential component. For a claim, the best one is that given the claimed ones before it."""
    is_claim, answers = _is_judgement(result), {True: "yes", False: "no", None: "not known"}
    titles = ["best possible", "share reached", "optimal features"] if is_claim else ["adds", "share", "cumulative"]
    rows = [["component", "features", *titles, "proved"]]
    for place, (value, bound) in enumerate(zip(result.component_values, result.component_bounds)):
        ratios = result.explained_variance_ratio[: place + 1]
        size, cells = len(result.supports[place]), [f"{ratios[-1]:.2%}", f"{sum(ratios):.2%}"]
        if _is_judgement(result):
            size = result.component_sizes[place]
            cells = [percent(result.component_shares[place]), answers[result.component_supports_optimal[place]]]
        proved = "optimal" if bound is None else f"at most {bound_text(bound, 8)}"
        rows.append([str(place + 1), str(size), value.digits(12), *cells, proved])
    return rows


def _proved(result: Result) -> str:
    if not result.sequential:
        if result.status == "optimal":
            return "optimal: no feasible choice of features has a larger value"
        return f"bounded: the optimum is at most {bound_text(result.upper_bound)} (gap {result.gap:.3g})"
    if result.status != "optimal":
        return "bounded: not every component is proved the best given those before it"
    if _is_judgement(result):
        return "each best possible value, given the claimed components before it"
    return "optimal in turn: each component is the best given those before it; the set need not be the best"


def _findings(result: Result) -> list[list[str]]:
    ratios = result.explained_variance_ratio
    each = f" ({' + '.join(f'{ratio:.2%}' for ratio in ratios)})" if len(ratios) > 1 and not result.sequential else ""
    rows = [
        ["value", result.value.decimal],
        ["variance", f"{sum(ratios):.2%} of the total{each}; ordinary PCA explains {result.pca_variance_ratio:.2%}"],
    ]
    if result.disjoint and len(ratios) > 1:
        span, adjusted = result.span_variance_ratio, result.adjusted_variance_ratio
        rows.append(["joint span", f"reproduces {span:.2%}; net of correlation the components hold {adjusted:.2%}"])
    if result.sequential and _is_judgement(result):
        # The best components answer to different predecessors, so their sum means little.
        return [["proved", _proved(result)], ["verdict", f"{result.verdict}: {result.reason}"]]
    rows.append(["proved", _proved(result)])
    if _is_judgement(result):
        rows += [["claimed", decimal_text(result.claimed_value, 17)], ["verdict", f"{result.verdict}: {result.reason}"]]
    return rows


def _heading(result: Result) -> list[list[str]]:
    return [["read as", result.reading], ["problem", _problem(result)]]


def _tables(result: Result) -> list[list[list[str]]]:
    if not result.sequential:
        return [_loadings(result)]
    return [_stages(result)] if _is_judgement(result) else [_loadings(result), _stages(result)]


def as_text(result: Result) -> str:
    heading, summary = _heading(result), text_table(_heading(result) + _findings(result), left=2).split("\n")
    parts = ["\n".join(summary[: len(heading)]), *map(text_table, _tables(result)), "\n".join(summary[len(heading) :])]
    return "\n\n".join(parts)


def as_html(result: Result) -> str:
    notes = [["note", note] for note in result.notes]
    summary = html_table(_heading(result) + _findings(result) + notes, header=False)
    return summary + "".join(map(html_table, _tables(result)))
