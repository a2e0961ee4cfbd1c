"""The rules of the tree. Each takes the context, a node and the arguments of its step, and returns the children."""
