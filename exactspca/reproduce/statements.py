"""The statements in the paper's order, each with its test and the outcome that docs/paper.md documents."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from exactspca.errors import InputError
from exactspca.reproduce import circulations, counts, identities, partitions, reductions
from exactspca.reproduce.findings import PROOF, Condition, Statement

PAPER = {
    "title": "Sparse PCA on fixed-rank matrices",
    "author": "Alberto Del Pia",
    "latex_sha256": "53dcb02c75685b0bd7460b4f0e45a9537f3e76de38a933f0edb6cc7ee622b09b",
}

_ENOUGH_FEATURES = Condition("d ≤ s", identities.too_many_components)

STATEMENTS = (
    Statement(
        "lemma-1-polynomials",
        "M·Mᵀ and Mᵀ·M have the same nonzero eigenvalues",
        "characteristic polynomials of a symbolic M, for each small shape",
        identities.same_nonzero_eigenvalues,
        basis=PROOF,
    ),
    Statement(
        "lemma-1",
        "the maxima over X and over Y are equal",
        "the three eigenvalue sums, compared exactly",
        reductions.lemma_1,
        _ENOUGH_FEATURES,
    ),
    Statement(
        "claim-1",
        "the problems in X and in Y have the same optimal supports",
        "all optimal supports of the three problems, by brute force",
        reductions.claim_1,
        _ENOUGH_FEATURES,
    ),
    Statement(
        "claim-2",
        "RST(Y) is solved exactly by the s highest scores",
        "against all supports, at random Y with and without ties",
        reductions.claim_2,
    ),
    Statement(
        "lifting",
        "ℓ_j(ext(Y)) = ‖R_j·Y‖²",
        "expanded for symbolic R_j and Y, for each small shape",
        identities.lifted_scores,
        basis=PROOF,
    ),
    Statement(
        "claim-3",
        "the cells cover E, and one support is optimal on each",
        "every closed cell around a random ext(Y), against brute force",
        partial(partitions.cells_fix_the_optimum, disjoint=False),
    ),
    Statement(
        "strict-order",
        "inside a cell the scores are distinct (proof of Claim 3)",
        "all pairs of scores in every cell",
        partial(partitions.inequalities_are_strict, disjoint=False),
        Condition("no two rows of R are equal up to sign", partial(partitions.smallest_tie, disjoint=False)),
    ),
    Statement(
        "claim-4",
        "the family contains an optimal support",
        "the families of both methods, against brute force",
        partial(partitions.family_has_an_optimum, disjoint=False),
    ),
    Statement(
        "theorem-1",
        "the algorithm solves SPCA",
        "the best candidate, against brute force",
        partial(partitions.algorithm_is_optimal, disjoint=False),
        _ENOUGH_FEATURES,
    ),
    Statement(
        "essential-dimension",
        "Theorem 1 holds without min{d,r} in its exponent (a sharpening)",
        "rank and cells of the paper's arrangement for d > 1, against d = 1",
        partitions.components_add_no_cells,
    ),
    Statement(
        "proposition-1",
        "a circulation is optimal iff no residual circuit has positive profit",
        "every circulation and residual circuit, with profits of both signs",
        circulations.proposition_1,
    ),
    Statement(
        "proposition-2",
        "cancelling best-mean circuits finds an optimum in polynomial time",
        "each cancelled circuit, their number and the result, against brute force",
        circulations.proposition_2,
    ),
    Statement(
        "claim-5",
        "the disjoint problems in x and in y have the same optimal supports",
        "all optimal supports of the three problems, by brute force",
        reductions.claim_5,
        Condition("no S_i is empty", reductions.optimal_only_in_y),
    ),
    Statement(
        "claim-6",
        "the optima of RST(y) are the optimal circulations",
        "all assignments against all circulations, at random y",
        reductions.claim_6,
    ),
    Statement(
        "residual-circuits",
        "a directed circuit of D_f gives an undirected circuit of D",
        "every residual circuit of a random circulation",
        circulations.residual_circuits_are_circuits,
        Condition("the circuit has at least three arcs", circulations.two_arc_circuit),
    ),
    Statement(
        "circuit-length",
        "a circuit of D has at most d vertices in W",
        "every circuit, for d = 1, 2, 3 and n = d + 1",
        circulations.circuits_have_at_most_d_features,
        basis=PROOF,
        known_to_fail=True,
    ),
    Statement(
        "circuit-profits",
        "ℓ_C(ext(y)) = p(C)",
        "expanded for symbolic R and y, for every circuit of small digraphs",
        identities.circuit_profits,
        basis=PROOF,
    ),
    Statement(
        "claim-7",
        "the cells cover E, and one circulation is optimal on each",
        "every closed cell around a random ext(y), against brute force",
        partial(partitions.cells_fix_the_optimum, disjoint=True),
        Condition("the circuits with d + 1 vertices in W are included", partitions.short_circuits_are_not_enough),
    ),
    Statement(
        "strict-profits",
        "inside a cell no circuit has profit 0 (proof of Claim 7)",
        "every circuit in every cell",
        partial(partitions.inequalities_are_strict, disjoint=True),
        Condition("no row of R is zero, and no two are equal up to sign", partial(partitions.smallest_tie, True)),
    ),
    Statement(
        "cell-count",
        "the arrangement of Claim 7 has O((dn)^(d²(r²+r)/2)) cells",
        "finite differences of the number of cells as n grows",
        counts.cells_grow_as_stated,
        known_to_fail=True,
    ),
    Statement(
        "claim-8",
        "the disjoint family contains an optimal support in y",
        "the families of both methods, against brute force",
        partial(partitions.family_has_an_optimum, disjoint=True),
    ),
    Statement(
        "repair",
        "filling an empty S_i never lowers the value (an addition)",
        "every assignment with an empty set",
        partitions.repair_never_lowers_the_value,
    ),
    Statement(
        "theorem-2",
        "the algorithm solves SPCA-DS",
        "the best candidate, against brute force",
        partial(partitions.algorithm_is_optimal, disjoint=True),
        Condition("empty sets are repaired", partitions.family_without_a_feasible_member),
    ),
    Statement(
        "candidate-count",
        "Theorem 2 has O((dn)^(d²(r²+r)/2)) distinct candidates",
        "each candidate appears in a smaller arrangement that meets the bound",
        counts.prices_give_every_candidate,
    ),
    Statement(
        "counts",
        "generic instances have the numbers of cells and circuits that formulas predict",
        "measured as n grows",
        counts.counts_match_formulas,
    ),
)


def select(names: Sequence[str]) -> list[Statement]:
    """The named statements in the paper's order, or all of them."""
    known = [statement.name for statement in STATEMENTS]
    for name in names:
        if name not in known:
            raise InputError(f"there is no statement {name[:40]!r}; choose from {', '.join(known)}")
    return [statement for statement in STATEMENTS if not names or statement.name in names]
