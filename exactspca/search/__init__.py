"""The proof search: it finds the best supports, and the tree that shows no others are better."""
