"""The candidate family without the arrangement: walk from cone to cone.

The cells with one optimal choice merge into a cone, where none of its moves gains. These cones tile the space, and the
cone behind a facet belongs to the choice that the facet's moves lead to. So try the choice behind every wall, and keep
it if its cone has an interior. A proof that a cone has none names a few moves, and rules out every choice with them.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from exactspca.arrangement.cones import interior_point
from exactspca.arrangement.facets import facets
from exactspca.arrangement.restricted import Choice, Move, Restricted
from exactspca.arrangement.simplex import Empty
from exactspca.arrangement.vectors import Vector, primitive

_WALLS_PER_ORTHANT = 16


class _Wall(NamedTuple):
    """Of the moves whose gains point one way, the one that gains most, and whether it is the only one."""

    length: int
    move: Move
    alone: bool


class _Obstructions:
    """Sets of steps that no choice with a full-dimensional cone allows together."""

    def __init__(self) -> None:
        self._by_step: defaultdict[int, list[int]] = defaultdict(list)

    def add(self, steps: set[int]) -> None:
        mask = sum(1 << step for step in steps)
        for step in steps:
            self._by_step[step].append(mask)

    def rule_out(self, allowed_steps: int, move: Move) -> bool:
        """The choice before the move was unobstructed, so only the steps that undo the move can be to blame."""
        return any(mask & allowed_steps == mask for step in move for mask in self._by_step[step ^ 1])


def walk(restricted: Restricted, start: Choice, poll: Callable[[], None]) -> Iterator[tuple[Choice, Vector]]:
    """Every candidate but `start`, which is one, with a point inside its cone. `poll` is called often."""

    def walls_of(choice: Choice) -> dict[Vector, _Wall]:
        walls: dict[Vector, _Wall] = {}
        for count, move in enumerate(restricted.moves(choice)):
            if not count % 1024:
                poll()
            if length := math.gcd(*(gain := restricted.gain(move))):
                wall, rival = _Wall(length, move, True), walls.get(direction := primitive(gain))
                walls[direction] = wall if rival is None else max(wall, rival)._replace(alone=False)
        return walls

    def behind(choice: Choice, direction: Vector, wall: _Wall) -> Choice:
        choice = restricted.after(choice, wall.move)
        while not wall.alone and (further := walls_of(choice).get(direction)):
            choice, wall = restricted.after(choice, further.move), further
        return choice

    obstructions = _Obstructions()
    found, tried, pending = {start}, {start}, deque([(start, restricted.generic_point())])
    while pending:
        current, point = pending.popleft()
        exits = walls_of(current)
        # Picking out the facets first takes programs of its own, and more of them with every dimension.
        crowded = len(exits) > _WALLS_PER_ORTHANT << restricted.dimension
        for direction in facets(list(exits), point, poll) if crowded else exits:
            wall = exits[direction]
            choice = behind(current, direction, wall)
            if choice in tried or obstructions.rule_out(restricted.allowed_steps(choice), wall.move):
                continue
            tried.add(choice)
            walls = walls_of(choice)
            answer = interior_point(list(walls), point)
            if isinstance(answer, Empty):
                moves = [other.move for other in walls.values()]
                obstructions.add({step for position in answer.positions for step in moves[position]})
            # Equal features give several choices one cone; the optimum inside it stands for them all.
            elif (choice := restricted.optimum(answer, choice)) not in found:
                found.add(choice)
                tried.add(choice)
                pending.append((choice, answer))
                yield choice, answer
