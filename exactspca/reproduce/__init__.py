"""Exact tests of the statements in Del Pia, "Sparse PCA on fixed-rank matrices". Run `exactspca reproduce`."""
