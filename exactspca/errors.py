"""The one exception that users are meant to catch."""

from exactspca.advice import phrased


class InputError(ValueError):
    """Bad input or an impossible request. The message is one line that names the cause and the remedy."""

    def __str__(self) -> str:
        return phrased(super().__str__())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"
