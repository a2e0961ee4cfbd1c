"""A circulation may leave a support empty, but a unit vector needs a feature."""

from __future__ import annotations

from exactspca.problem.problem import Supports, as_supports


def repair_supports(assignment: Supports, size: int) -> Supports:
    """Give each empty set one of `size` features: an unused one, or else one from the largest set.

    For K ⪰ 0 the value never drops, because Λ₁(K[S,S]) ≤ Λ₁(K[S−j,S−j]) + K[j,j].

    >>> repair_supports(((), (0, 2), ()), 3)
    ((1,), (0,), (2,))
    """
    groups = [sorted(group) for group in assignment]
    used = {feature for group in groups for feature in group}
    unused = (feature for feature in range(size) if feature not in used)
    for group in groups:
        if not group:
            feature = next(unused, None)
            group.append(max(groups, key=len).pop() if feature is None else feature)
    return as_supports(groups)
