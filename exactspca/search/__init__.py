"""The search for a proof. `rules/` decide what happens at a node, and `scheduling/` decides where the time goes."""
