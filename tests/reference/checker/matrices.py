"""Matrices as lists of rows."""


def top(k, numbers):
    return sum(sorted(numbers, reverse=True)[: max(k, 0)])


def dot(x, y):
    return sum(a * b for a, b in zip(x, y, strict=True))


def transpose(M):
    return [list(column) for column in zip(*M)]


def product(M, *others):
    for other in others:
        columns = transpose(other)
        M = [[dot(row, column) for column in columns] for row in M]
    return M


def gram(rows):
    return [[dot(x, y) for y in rows] for x in rows]


def combination(a, M, b, other):
    """a·M + b·other"""
    return [[a * x + b * y for x, y in zip(*rows)] for rows in zip(M, other)]


def diagonal(entries):
    return [[x if j == i else 0 for j in range(len(entries))] for i, x in enumerate(entries)]


def shifted(M, t):
    """M + t·Id"""
    return combination(1, M, t, diagonal([1] * len(M)))


def trace(M):
    return sum(row[j] for j, row in enumerate(M))


def principal(M, features):
    return [[M[i][j] for j in features] for i in features]


def characteristic(M):
    """The coefficients of det(x·Id − M), highest first, and the adjugate of −M, by Faddeev and LeVerrier."""
    coefficients, running = [1], diagonal([0] * len(M))
    for k in range(1, len(M) + 1):
        adjugate = shifted(running, coefficients[-1])
        running = product(M, adjugate)
        coefficients.append(-trace(running) // k)
    return coefficients, adjugate


def determinant_and_adjugate(M):
    coefficients, adjugate = characteristic([[-x for x in row] for row in M])
    return coefficients[-1], adjugate


def is_semidefinite(M):
    """det(x·Id + M) has only real roots, and none is positive exactly if no coefficient is negative."""
    return min(characteristic([[-x for x in row] for row in M])[0]) >= 0
