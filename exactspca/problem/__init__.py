"""What is to be solved: the exact covariance matrix, its provenance, and the constraints."""
