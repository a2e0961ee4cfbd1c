import json
import re
import shlex
from fractions import Fraction
from typing import NamedTuple

import pytest

from exactspca.advice import on_command_line
from exactspca.errors import InputError
from exactspca.problem.instance import Instance


class Solved(NamedTuple):
    value: float
    features: list[str]
    advice: str
    notes: str


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file and give its path."""

    def save(content, name="table"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    """Read such a file, with messages as the command line has them."""
    with on_command_line():
        yield lambda content, **options: Instance.read(saved(content), **options)


@pytest.fixture
def refusal(read):
    """The message with which a file is refused; it must be one line of plain text."""

    def message(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        assert str(caught.value).isprintable()
        return str(caught.value)

    return message


@pytest.fixture
def solved(command, saved):
    """Solve a file on the command line, and follow the advice of at most one refusal.

    Gives the value, the sorted features, the flags that were advised, and all notes in one text.
    """

    def solve(content, *flags, sparsity=2):
        arguments, advised = ["solve", saved(content), "-s", sparsity, "--json", *flags], []
        code, output, errors = command(*arguments)
        if code == 2:
            assert errors.count("\n") == 1 and (
                advice := re.search(r"pass (--.*?)(,? or | to | if | for |\n)", errors)
            ), errors
            advised = [word for word in shlex.split(advice[1]) if word != "with"]
            code, output, errors = command(*arguments, *advised)
        assert code == 0, errors
        result = json.loads(output)
        return Solved(float(result["value"]["decimal"]), sorted(result["features"][0]), " ".join(advised), errors)

    return solve


@pytest.fixture(scope="session")
def entries():
    """The matrix of an instance as lists of fractions."""

    def of(instance):
        features, denominator = range(len(instance.features)), instance.covariance.denominator
        return [
            [Fraction(entry, denominator) for entry in row] for row in instance.covariance.entries(features, features)
        ]

    return of


@pytest.fixture(scope="session")
def textbook_covariance():
    def of(samples, ddof=1):
        columns = [list(map(Fraction, column)) for column in zip(*samples)]
        centred = [[entry - sum(column) / len(column) for entry in column] for column in columns]
        return [[sum(a * b for a, b in zip(x, y)) / (len(samples) - ddof) for y in centred] for x in centred]

    return of
