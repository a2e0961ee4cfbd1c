"""Polynomial identities, expanded by sympy: each is a proof for all matrices of its dimensions."""

from __future__ import annotations

import copy
import itertools
from typing import Any

import numpy as np
import sympy

from exactspca.arrangement.lifting import lift
from exactspca.arrangement.restricted import DisjointSupports
from exactspca.arrangement.vectors import dot
from exactspca.reproduce.samples import Sample
from exactspca.reproduce.trials import Trials, Verdicts


def _symbols(name: str, *shape: int) -> Any:
    return sympy.symarray(name, shape)


def _ext(entries: list[tuple[int, int]], directions: Any) -> list[Any]:
    products = directions @ directions.T
    return [products[entry] for entry in entries]


def _dimensions(trials: Trials) -> range:
    return range(1, {"quick": 3, "normal": 4, "thorough": 5}[trials.effort])


def same_nonzero_eigenvalues(trials: Trials) -> Verdicts:
    """x^r·det(x − M·Mᵀ) = x^s·det(x − Mᵀ·M)."""
    for height, width in itertools.product(_dimensions(trials), repeat=2):
        matrix = sympy.Matrix(_symbols("m", height, width)).to_DM()
        outer, inner = (matrix * matrix.transpose()).charpoly(), (matrix.transpose() * matrix).charpoly()
        same = outer + [matrix.domain.zero] * width == inner + [matrix.domain.zero] * height
        yield None if same else f"the polynomials differ for a {height}×{width} matrix"


def lifted_scores(trials: Trials) -> Verdicts:
    """ℓ_j(ext(Y)) = ‖R_j·Y‖², for the forms that the algorithms build from L, where R = L·√D."""
    for rank, width in itertools.product(_dimensions(trials), repeat=2):
        row, roots, directions = _symbols("l", 1, rank), _symbols("root", rank), _symbols("y", rank, width)
        entries, forms = lift(row)
        lifted = dot(forms[0], _ext(entries, roots[:, None] * directions))
        score = (((row * roots) @ directions) ** 2).sum()
        yield None if sympy.expand(lifted - score) == 0 else f"the two sides differ for r = {rank}, d′ = {width}"


def circuit_profits(trials: Trials) -> Verdicts:
    """ℓ_C(ext(y)) = p(C), with the left side from the algorithm and the right side from the vertices of C."""
    for components, rank in itertools.product(_dimensions(trials)[:3], (1, 2)):
        size = components + 1
        factor, directions = _symbols("r", size, rank), _symbols("y", rank, components)
        entries, forms = lift(factor)
        numeric = Sample(((1,),) * size, 1, components, True)
        lifting = copy.copy(numeric.restricted.lifting)
        lifting.forms, lifting.dimension = list(map(tuple, forms)), len(entries)
        restricted = DisjointSupports(numeric.problem, lifting)
        point = [entry for i in range(components) for entry in _ext(entries, directions[:, [i]])]
        squares = (factor @ directions) ** 2
        forward = {(1 + i, 1 + components + j): squares[j, i] for i in range(components) for j in range(size)}
        for circuit in restricted.network.circuits():
            steps = [restricted.network.ends[step] for step in circuit]
            profit = sum(forward.get(ends, 0) - forward.get(ends[::-1], 0) for ends in steps)
            same = sympy.expand(dot(restricted.gain(circuit), point) - profit) == 0
            yield None if same else f"the two sides differ on {restricted.network.text(circuit)}"


def too_many_components() -> str | None:
    """The smallest shape of X for which XᵀX is singular whatever the entries are."""
    for sparsity, components in itertools.product((1, 2), repeat=2):
        matrix = sympy.Matrix(_symbols("x", sparsity, components))
        if sympy.expand((matrix.T * matrix).det()) == 0:
            return f"with s = {sparsity} and d = {components}, det(XᵀX) expands to 0, so no X has XᵀX = I"
    return None


def literal_forms(sample: Sample) -> list[tuple[int, ...]]:
    """The paper's ℓ_j, read off ‖R_j·Y‖², with a coordinate for each product within each column of Y."""
    rank = sample.factor.shape[1]
    directions = _symbols("y", rank, min(sample.components, rank))
    products = [a * b for column in directions.T for a, b in itertools.combinations_with_replacement(column, 2)]
    scores = [sympy.Poly(score, *np.ravel(directions)) for score in sample.scores(directions)]
    return [tuple(int(score.coeff_monomial(product)) for product in products) for score in scores]
