"""The scorecard rows of one finding."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, Protocol


class Study(Protocol):
    """What scoring uses of the workbench's `Study`."""

    full: bool
    is_paper: bool
    compare: Callable[..., None]
    conclude: Callable[..., None]
    table: Callable[..., None]


def paper_only(score: Callable[..., Any]) -> Callable[..., Any]:
    """Decorator for a function of a study: skip it unless the study has its paper's inputs."""

    @wraps(score)
    def guarded(study: Study, *arguments: Any, **keywords: Any) -> Any:
        return score(study, *arguments, **keywords) if study.is_paper else None

    return guarded


@dataclass(frozen=True)
class Rows:
    """A study's `compare` and `conclude`, for one finding and a usual kind of row."""

    study: Study
    finding: str
    kind: str = "test"

    def compare(
        self, item: str, quantity: str, published: Any, computed: Any, tolerance: Any, **more: Any
    ) -> None:
        more = {"finding": self.finding, "kind": self.kind} | more
        self.study.compare(
            item, quantity, published=published, computed=computed, tolerance=tolerance, **more
        )

    def check(self, item: str, statement: str, is_true: Any, note: str, kind: str = "") -> None:
        """A row for a statement that the paper makes in words. `note` gives our numbers."""
        quantity, kind = f"{statement} (1 = yes)", kind or self.kind
        self.compare(item, quantity, 1, float(bool(is_true)), 0, note=note, kind=kind)

    def conclude(
        self, claim: str, evidence: str, cause: str = "", section: str = "", across: str = ""
    ) -> None:
        self.study.conclude(
            self.finding, claim, evidence=evidence, cause=cause, section=section, across=across
        )
