"""The rules of the tree: doubles choose each step, and integer arithmetic confirms it."""
