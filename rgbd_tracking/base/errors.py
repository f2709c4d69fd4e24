"""The errors that a user can cause."""


class InputError(ValueError):
    """A file, message or parameter is unusable. The text names it and says what is wrong.

    The command line prints it and exits with status 2. A running node drops the message that
    caused it, counts it and carries on.
    """
