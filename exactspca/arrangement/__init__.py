"""The two algorithms of Del Pia, "Sparse PCA on fixed-rank matrices", in exact arithmetic."""

from exactspca.arrangement.candidate import Candidate
from exactspca.arrangement.methods import best_candidate, candidates

__all__ = ["Candidate", "best_candidate", "candidates"]
