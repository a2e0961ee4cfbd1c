"""The ways to find the supports. The command line lists them without importing the solver."""

PAPER_METHODS = ("arrangement", "walk")
METHODS = ("auto", *PAPER_METHODS, "exhaustive")
