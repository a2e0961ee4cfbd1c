"""Solving from end to end: a method, the search, the certificate and the result."""
