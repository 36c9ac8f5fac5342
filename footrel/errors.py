"""The exception and the warning that footrel adds to Python's own."""

from typing import Any


class ConvergenceError(RuntimeError):
    """A solve or a search did not converge. `message` says why; `partial` is what did finish.

    >>> import footrel as fr
    >>> fr.ConvergenceError("It stuck.", partial=[1.0, 2.0]).partial
    [1.0, 2.0]
    """

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


class FootrelWarning(UserWarning):
    """An input looks like a slip, or a result needs care. Results keep it in their `caution`.

    >>> import warnings, footrel as fr
    >>> with warnings.catch_warnings(action="ignore", category=fr.FootrelWarning):
    ...     footing = fr.Footing(width=200, load=400)
    """
