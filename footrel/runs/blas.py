"""BLAS is held to one thread during a run: the batches are what is shared between the cores."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

# threadpoolctl cannot reach macOS's Accelerate, which reads this when a process starts.
WORKER_ENVIRONMENT = {"VECLIB_MAXIMUM_THREADS": "1"}


@cache
def _libraries() -> list[Any]:
    import scipy.linalg  # noqa: F401  (it has a BLAS of its own to be found)
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _set_threads(counts: list[int]) -> None:
    for library, threads in zip(_libraries(), counts, strict=True):
        library.set_num_threads(threads)
        # From 3.8, threadpoolctl heeds only the thread that last set a limit, until that lets go.
        # The run that ends last, and restores the limit, may be in another.
        if hasattr(library, "clear_controlling_thread"):
            library.clear_controlling_thread()


def shared(setting: Callable[[], Iterator[None]]) -> Callable[[], Any]:
    """As `contextmanager`, for a setting of the whole process: it lasts while anyone holds it."""
    lock, undo, holders = threading.Lock(), ExitStack(), 0

    @contextmanager
    def held() -> Iterator[None]:
        nonlocal holders
        with lock:
            if not holders:
                undo.enter_context(contextmanager(setting)())
            holders += 1
        try:
            yield
        finally:
            with lock:
                holders -= 1
                if not holders:
                    undo.close()

    return held


@shared
def one_blas_thread() -> Iterator[None]:
    before = [library.num_threads for library in _libraries()]
    _set_threads([1] * len(before))
    yield
    _set_threads(before)
