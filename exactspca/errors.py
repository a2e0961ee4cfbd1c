"""The one exception that users are meant to catch."""


class InputError(ValueError):
    """Bad input or an impossible request. The message is one line that names the cause and the remedy."""
