"""The rules, one to a file or folder. Each is a `Rule`; docs/certificate-format.md says why its steps are sound.

`ties.py` and `prices.py` serve them all, and `first_bounds.py` has the trees of a single step.
"""

from exactspca.search.prover import Rule
from exactspca.search.rules.cell import Cell
from exactspca.search.rules.dominance import Dominance
from exactspca.search.rules.gains import Gains
from exactspca.search.rules.pairs import Pairs
from exactspca.search.rules.peel import Peel

RULES: tuple[type[Rule], ...] = (Cell, Dominance, Peel, Gains, Pairs)
