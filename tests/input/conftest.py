from fractions import Fraction

import pytest

from exactspca.errors import InputError
from exactspca.problem.instance import Instance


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
    return lambda content, **options: Instance.read(saved(content), **options)


@pytest.fixture
def refusal(read):
    """The message with which a file is refused; it must be one line of plain text."""

    def message(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        assert str(caught.value).isprintable()
        return str(caught.value)

    return message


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
