"""The progress bar of a run."""

import time
from contextvars import ContextVar
from typing import Any

from footrel.runs.workers import inside_worker

SLOW_SECONDS = 2.0  # a run that lasts this long shows a bar, and is worth saving after an error

_inside: ContextVar[bool] = ContextVar("inside", default=False)


class Progress:
    """Counts finished work. `wanted` is True, False, or None for a bar only once the run is slow.

    Used in a `with` block, it speaks for the runs inside it, which then show no bar unasked.
    """

    def __init__(
        self, wanted: bool | None, title: str, total: int | None, unit: str = " calls"
    ) -> None:
        if wanted not in (None, True, False):
            raise ValueError(f"progress = {wanted!r}: give True, False or None.")
        self._wanted = False if wanted is None and (_inside.get() or inside_worker()) else wanted
        self._options = {"desc": title, "total": total, "unit": unit, "leave": bool(wanted)}
        self._began = time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> "Progress":
        self._token = _inside.set(True)
        return self

    def __exit__(self, *error: object) -> None:
        _inside.reset(self._token)
        self.close()

    @property
    def slow(self) -> bool:
        return time.monotonic() - self._began > SLOW_SECONDS

    def show(self, done: int, note: str = "") -> None:
        """Show how much is done, with a few words on what is under way."""
        if self._bar is None and (self._wanted or (self._wanted is None and self.slow)):
            from tqdm.auto import tqdm

            self._bar = tqdm(initial=done, **self._options)
        if self._bar is not None:
            if note and note != self._bar.postfix:
                self._bar.set_postfix_str(note)
            self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            put_away(self._bar)


def put_away(bar: Any) -> None:
    """Close a bar. A widget that is not to stay is only hidden, or Voilà would show an error."""
    if hasattr(bar, "container") and not bar.leave:
        bar.container.layout.display, bar.leave = "none", True
    bar.close()
