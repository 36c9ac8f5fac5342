"""One case of a sweep: a call of the user's function, and the cells of its row."""

import numbers
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np

from footrel.runs.blas import shared
from footrel.validation import quietly

ABOUT_CODE = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)

_mine: ContextVar[list[str] | None] = ContextVar("cautions", default=None)
_under_way: dict[int, tuple[list[str], list[threading.Thread]]] = {}  # cautions, older threads


class Outcome(NamedTuple):
    """`cells` are plain values by column. `returned` is the function's own answer."""

    cells: dict[str, Any]
    caution: str = ""
    error: str = ""
    returned: Any = None


def run_case(function: Callable[..., Any], arguments: dict[str, Any]) -> Outcome:
    """Call the function. What it raises or warns of becomes text; an interrupt passes."""
    with quietly() as cautions, _listening(cautions):
        try:
            returned, error = function(**arguments), ""
            cells = _cells(returned, "", cautions)
        except (Exception, SystemExit) as failure:
            returned, cells, error = None, {}, f"{type(failure).__name__}: {failure}"
    # A result's caution repeats the warnings that its run gave.
    told = [each for each in cautions if not any(each in o and each != o for o in cautions)]
    return Outcome(cells, " ".join(dict.fromkeys(told)), error, returned)


def plain(value: Any) -> Any:
    """A value as a cell: a number, a truth value, None or text."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, bool | str | None):
        return value
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    if isinstance(value, tuple | list):
        return str((tuple if isinstance(value, tuple) else list)(map(plain, value)))
    return getattr(value, "__name__", None) or str(value)


def _cells(value: Any, name: str, cautions: list[str]) -> dict[str, Any]:
    if hasattr(value, "to_dict") or isinstance(value, Mapping):
        is_result = not isinstance(value, Mapping)
        entries = dict(value.to_dict() if is_result else value)
        if isinstance(entries.get("caution"), str):
            cautions.extend(filter(None, [entries.pop("caution")]))
        cells: dict[str, Any] = {}
        for key, each in entries.items():
            if each is None and isinstance(getattr(value, str(key), None), float):
                each = getattr(value, key)  # such as an infinite beta, which JSON cannot hold
            if not (is_result and isinstance(each, list)):  # such as a design point
                cells |= _cells(each, f"{name}.{key}" if name else str(key), cautions)
        return cells
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    if isinstance(value, float) and np.isnan(value):
        cautions.append(f"{name or 'The value'} is NaN.")
    if isinstance(value, numbers.Real | str) or (name and isinstance(value, tuple | list | None)):
        return {name or "value": plain(value)}
    kind = type(value).__name__
    if not name:
        raise TypeError(f"the function returned {kind}; return a result, a number, or a dict.")
    cautions.append(f"{name!r} ({kind}) fits no cell; it is in .results alone, and is not saved.")
    return {}


@contextmanager
def _listening(cautions: list[str]) -> Iterator[None]:
    """Hand each Python warning to the case that gave it, when cases share a process."""
    token = _mine.set(cautions)
    _under_way[id(cautions)] = cautions, threading.enumerate()
    try:
        with _warnings_caught():
            yield
    finally:
        del _under_way[id(cautions)]
        _mine.reset(token)


@shared
def _warnings_caught() -> Iterator[None]:
    def hear(message: Any, *where: Any, **more: Any) -> None:
        thread, mine = threading.current_thread(), _mine.get()
        # A thread that is younger than a case is taken as that case's own.
        parents = [each for each, older in list(_under_way.values()) if thread not in older]
        for cautions in parents if mine is None else [mine]:
            if str(message) not in cautions:
                cautions.append(str(message))
        if mine is None and not parents:
            show(message, *where, **more)

    with warnings.catch_warnings(action="always"):
        for category in ABOUT_CODE:
            warnings.simplefilter("ignore", category)
        show, warnings.showwarning = warnings.showwarning, hear
        yield
