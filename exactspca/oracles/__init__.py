"""Test cases with proven optima for other sparse PCA solvers, and a scorecard to run a solver over them."""

from exactspca.oracles.case import Case
from exactspca.oracles.families import FAMILIES, generate
from exactspca.oracles.folder import read_suite, write_suite
from exactspca.oracles.grading import Outcome
from exactspca.oracles.margin import Margin
from exactspca.oracles.own import from_matrix
from exactspca.oracles.scorecard import Scorecard, score

__all__ = [
    "FAMILIES",
    "Case",
    "Margin",
    "Outcome",
    "Scorecard",
    "from_matrix",
    "generate",
    "read_suite",
    "score",
    "write_suite",
]
