"""The package's exceptions."""


class InputError(ValueError):
    """The data, a file or an option is wrong. The message names the cause."""
