"""The exceptions that qsimplex raises on purpose."""


class QsimplexError(Exception):
    """The base of every error that qsimplex raises. The message names the cause and what to do.

    >>> import qsimplex as qs
    >>> try:
    ...     qs.verify("AA + BBB")
    ... except qs.QsimplexError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(QsimplexError, ValueError):
    """An operator, an equation or an option is malformed, or they do not fit together."""


class NotUnitaryError(InputError):
    """A circuit is needed, but the operator is not unitary. The exact method needs no circuit."""


class TooLargeError(QsimplexError):
    """The work would pass a limit of size or memory. It is refused before it starts."""


class BackendError(QsimplexError):
    """A backend could not be reached, or could not run the circuits."""


def shorten(text: object, width: int = 60) -> str:
    """A user's input on one line, cut to a length that fits in a message."""
    line = " ".join(str(text).split())
    return line if len(line) <= width else line[: width - 3] + "..."
