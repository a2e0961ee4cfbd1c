"""Judging the answers of other solvers: a support, a matrix of loadings or a printed value."""
