"""Run a function for every combination of its parameters."""

import inspect
import itertools
import json
import math
import pickle
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, closing, suppress
from typing import Any

import numpy as np

from footrel.runs.checkpoint import Checkpoint, JournalRecord, SpareJournal, tell_how_to_resume
from footrel.runs.identity import Reach, digest
from footrel.runs.progress import Progress
from footrel.runs.watch import report_to_job
from footrel.runs.workers import Pool, cores, inside_worker
from footrel.sweeps.outcome import Outcome, plain, run_case
from footrel.sweeps.sweep_table import Sweep
from footrel.validation import PathLike, warn

MOST_CASES = 100_000
START_SECONDS = 5.0  # less work than this is done sooner here than by new processes
HEADER = {"estimator": "sweep", "format": 1}


def sweep(
    function: Callable[..., Any],
    parameters: Mapping[str, Iterable[Any]],
    *,
    workers: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
    on_case: Callable[[Sweep], object] | None = None,
) -> Sweep:
    """Call a function for every combination of values, and gather its answers in one table.

    - `function` takes the parameters by name. It returns a result, a number, or a dict of either.
    - `parameters` gives a list of values for each name, in the function's own units. The last
      varies fastest. There may be 100,000 combinations, or cases.
    - `workers` is a number of processes, or a Dask client. With 1 the cases run here, in order.
      With None they start here, and move to all the cores if that would save time.
    - `checkpoint` is a file that keeps each finished case. A later sweep of the same function
      computes only the cases that are new, or that failed.
    - `progress` is True or False for a bar, or None for one only if the sweep is slow.
    - `on_case` is called with the sweep so far, after each case. If it raises StopIteration, the
      sweep ends there and is returned.

    A case that warns or raises keeps its row, with the words under `caution` or `error`.

    >>> import footrel as fr
    >>> curve = fr.sweep(lambda load, width: load / width, {"load": [300], "width": [1, 2]})
    >>> curve.table["value"].tolist()
    [300.0, 150.0]
    """
    run = _Run(function, _checked(function, parameters), on_case)
    Pool(run.study, workers)  # refuses bad workers, even if there is nothing left to do
    with ExitStack() as cleanup:
        run.bar = cleanup.enter_context(Progress(progress, "sweep", len(run.cases), " cases"))
        try:
            if checkpoint is not None:
                run.resume(cleanup.enter_context(closing(Checkpoint(checkpoint, HEADER))))
                cleanup.callback(run.note_own_changes)
            run.compute(workers)
        except StopIteration:
            pass
        except (KeyboardInterrupt, ConnectionError) as error:
            run.save_for(error)
            raise
    curve = run.so_far()
    if troubles := curve.troubles():
        warn(troubles)
    return curve


def _checked(function: Any, parameters: Any) -> dict[str, list[Any]]:
    """The values of each parameter as a list, if the function can take them."""
    example = 'such as {"width": [1, 2, 3]}'
    if not callable(function):
        raise TypeError(f"function = {function!r} cannot be called; give the function itself.")
    if not isinstance(parameters, Mapping) or not parameters:
        raise TypeError(f"parameters = {parameters!r}: give a dict of lists, {example}.")
    grid = {}
    for name, values in parameters.items():
        if isinstance(values, str | bytes) or not np.iterable(values):
            raise TypeError(f"{name} = {values!r} is one value; give a list, [{values!r}].")
        grid[name] = list(itertools.islice(values, MOST_CASES + 1))
        if not grid[name]:
            raise ValueError(f"{name} has no values; give at least one, {example}.")
    if (cases := math.prod(map(len, grid.values()))) > MOST_CASES:
        raise ValueError(
            f"These parameters make at least {cases:,} cases, and a sweep takes {MOST_CASES:,}. "
            "Give fewer values, or sweep fewer parameters at a time."
        )
    try:
        with suppress(ValueError):  # some built-in functions have no signature
            inspect.signature(function).bind(**grid)
    except TypeError as error:
        raise TypeError(
            f"The function cannot be called with {list(grid)}: {error}. Name the parameters "
            "as its arguments are named."
        ) from None
    return grid


def _labels(values: list[Any]) -> list[Any]:
    """The values as cells. Objects that read alike, as lambdas do, are numbered."""
    labels = [plain(value) for value in values]
    objects = Counter(a for a, b in zip(labels, values, strict=True) if not isinstance(b, str))
    alike = {label for label, times in objects.items() if isinstance(label, str) and times > 1}
    return [f"{each} #{n}" if each in alike else each for n, each in enumerate(labels, 1)]


class _Study:
    """The user's function, as a Pool wants a model: it holds the GIL, so it needs processes."""

    releases_gil = False

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function


def _on_worker(study: _Study, cases: Any) -> Any:
    """Run a batch of one case. An answer that cannot travel stays behind, but for its cells."""
    outcome = run_case(study.function, cases[0])
    outcomes = np.empty(1, dtype=object)
    outcomes[0] = outcome if _travels(outcome.returned) else outcome._replace(returned=None)
    return outcomes


def _travels(value: object) -> bool:
    import cloudpickle

    try:
        pickle.loads(cloudpickle.dumps(value))
    except Exception:
        return False
    return True


class _Run:
    """The cases of a sweep, and the outcomes so far, by case number."""

    bar: Progress

    def __init__(self, function: Any, grid: dict[str, list[Any]], on_case: Any) -> None:
        self.study, self.names, self.on_case = _Study(function), tuple(grid), on_case
        combinations = itertools.product(*grid.values())
        self.cases = np.array([dict(zip(grid, each, strict=True)) for each in combinations])
        self.labels = list(itertools.product(*map(_labels, grid.values())))
        self.outcomes: dict[int, Outcome] = {}
        self.file: Checkpoint | None = None
        self.stopped = False

    def so_far(self) -> Sweep:
        return Sweep.of(self.names, [(self.labels[n], o) for n, o in sorted(self.outcomes.items())])

    def pending(self) -> list[int]:
        return [number for number in range(len(self.cases)) if number not in self.outcomes]

    def compute(self, workers: Any) -> None:
        self.bar.show(len(self.outcomes))
        if workers in (None, 1) or (inside_worker() and not hasattr(workers, "get_executor")):
            self._compute_here(may_leave=workers is None and cores() > 1 and not inside_worker())
        while pending := self.pending():
            if not self._compute_on(workers or cores(), pending):
                # Any case under way may have killed the worker, so the next few run alone.
                for number in self.pending()[: 2 * cores()]:
                    if not self._compute_on(workers or cores(), [number]):
                        died = "The worker died in this case: it crashed, or ran out of memory."
                        self.keep(number, Outcome({}, error=died))
                        break

    def _compute_here(self, may_leave: bool) -> None:
        """Run the cases in order, until much work is left that would keep cores idle."""
        pending, seconds, busy = self.pending(), 0.0, 0.0
        for done, number in enumerate(pending, 1):
            began, cpu = time.perf_counter(), time.process_time()
            outcome = run_case(self.study.function, self.cases[number])
            seconds, busy = seconds + time.perf_counter() - began, busy + time.process_time() - cpu
            self.keep(number, outcome)
            left = len(pending) - done
            long = (
                left > 1 and seconds > START_SECONDS / 10 and seconds / done * left > START_SECONDS
            )
            if may_leave and long and busy < 0.75 * cores() * seconds:
                if _travels((self.study, self.cases)):
                    return
                may_leave = False

    def _compute_on(self, workers: Any, numbers: list[int]) -> bool:
        """Run these cases on workers, and say whether all the workers lived."""

        def deliver(start: int, outcomes: Any) -> None:
            for number, outcome in enumerate(outcomes, start):
                self.keep(number, outcome)

        try:
            with Pool(self.study, workers, always_send=True) as pool:
                pool.run(_on_worker, self.cases, [(n, n + 1) for n in numbers], deliver)
        except Exception as error:
            if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
                return False
            raise
        return True

    def keep(self, number: int, outcome: Outcome) -> None:
        self.outcomes[number] = outcome
        if self.file is not None and not outcome.error:
            self.file.append(self._record(number))
        self.bar.show(len(self.outcomes))
        if not self.stopped:  # cases that were under way still arrive after a stop
            self.stopped = True
            report_to_job()
            if self.on_case is not None:
                self.on_case(self.so_far())
            self.stopped = False

    def resume(self, file: Checkpoint) -> None:
        """Take from the file the cases of this very function. Those of others stay in it."""
        self._identify()
        stored: dict[str, dict[str, Outcome]] = {}
        for record in file.replay(0):
            entry = json.loads(record.results.tobytes())
            cases = stored.setdefault(entry["function"], {})
            if "was" in entry:
                cases.update(stored.get(entry["was"], {}))
            else:
                cases[entry["case"]] = Outcome(entry["cells"], entry["caution"])
        mine, self.file = stored.get(self.identity, {}), file
        self.outcomes = {n: mine[key] for n, key in enumerate(self.keys) if key in mine}
        if self.outcomes and self.on_case is not None:
            self.on_case(self.so_far())

    def note_own_changes(self) -> None:
        """A function that has filled a cache of its own is still the same function."""
        now = digest(self.study.function, Reach.DATA)
        if self.file is not None and now != self.identity:
            self.file.append(_as_record({"function": now, "was": self.identity}))

    def save_for(self, error: BaseException) -> None:
        """Put the finished cases on an error, with the name of a checkpoint that holds them."""
        if not self.outcomes:
            return
        vars(error)["partial"] = self.so_far()
        if self.file is not None:
            path = self.file.path
        else:
            self._identify()
            with closing(SpareJournal()) as spare:
                for number in (n for n, outcome in self.outcomes.items() if not outcome.error):
                    spare.append(self._record(number))
                path = spare.save(HEADER)
        tell_how_to_resume(error, f"{len(self.outcomes):,} of {len(self.cases):,} cases", path)

    def _identify(self) -> None:
        self.identity = digest(self.study.function, Reach.DATA)
        self.keys = [digest(case, Reach.DATA) for case in self.cases]

    def _record(self, number: int) -> JournalRecord:
        cells, caution, *_ = self.outcomes[number]
        entry = {"function": self.identity, "case": self.keys[number]}
        return _as_record(entry | {"cells": cells, "caution": caution})


def _as_record(entry: dict[str, Any]) -> JournalRecord:
    """A checkpoint's records hold doubles, so JSON is padded with spaces to a whole number."""
    text = json.dumps(entry).encode()
    return JournalRecord(0, 0, 0.0, np.frombuffer(text + b" " * (-len(text) % 8), "<f8")[None])
