"""Exact numbers: rationals, integer matrices and sums of eigenvalues."""
