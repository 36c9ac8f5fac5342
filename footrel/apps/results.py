"""The explorer's table: the present result, and the pinned ones."""

from collections.abc import Sequence
from typing import NamedTuple

from footrel.apps.answers import ROUGH, SAMPLED, Answer
from footrel.apps.case import STATES, Case
from footrel.apps.settings import told_apart
from footrel.display.table import csv_table, html_text

HEADER = ("", "This soil", "Probability", "95% interval", "β")
DILATION = (
    "Collapse is found for soil that dilates with ψ = φ. This soil dilates less, and may carry up "
    "to a third less; the design form allows for that."
)
EARTHQUAKE = "The earthquake acts on collapse alone, so collapse can be the likelier of the two."


class CaseResult(NamedTuple):
    """The `answers` for a case so far, and what `one_soil` did, each by state."""

    case: Case
    answers: dict[str, Answer]
    one_soil: dict[str, str]

    def event(self, state: str) -> str:
        case = self.case
        if state == "collapse":
            return "Either collapses" if case.neighbour else f"Collapses under {case.load:g} kN/m"
        differs = case.neighbour and case.response == "differential"
        return f"{'Differs by' if differs else 'Settles'} over {case.limit:g} mm"


def html_of(results: Sequence[CaseResult], working: bool) -> str:
    """The first result is the present one, which shows its errors and what is being done."""
    rows = [f"<th>{'</th><th>'.join(HEADER)}</th>"]
    labels = told_apart([result.case for result in results])
    for number, (result, label) in enumerate(zip(results, labels, strict=True)):
        if number:
            title = html_text(f"Pin {number}: {label}".removesuffix(": "))
            rows.append(f'<th colspan="6">{title}</th>')
        for state in STATES:
            answer = result.answers.get(state)
            texts, stage = (answer.cells(), answer.stage) if answer else ([""], ROUGH)
            doing = {ROUGH: "sampling…", SAMPLED: "refining…"}
            status = {ROUGH: "unfinished", SAMPLED: "not refined"} if number else doing
            cells = [_cell(result.event(state)), _cell(result.one_soil.get(state, ""))]
            cells += [_cell(text, span=3 // len(texts)) for text in texts]
            cells += [_cell(status.get(stage, ""), "footrel-small")] * bool(working or number)
            rows.append("".join(cells))
            if not number:  # a blank line holds its place, so that the table does not jump
                errors = answer.errors() if answer else ""
                rows.append(_cell(errors or "\N{NO-BREAK SPACE}", "footrel-small", 6))
    return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>"


def notes_on(result: CaseResult) -> list[str]:
    """The cautions, each once."""
    case = result.case
    notes = [caution for answer in result.answers.values() for caution in answer.cautions]
    notes += [DILATION] * bool(case.psi < case.phi or case.crust) + [EARTHQUAKE] * bool(case.kh)
    return list(dict.fromkeys(notes))


def csv_of(results: Sequence[CaseResult]) -> bytes:
    """A row for each answer, with its whole setting. Excel needs the mark of UTF-8."""
    rows = [
        {"result": f"Pin {number}" if number else "Now", "failure": result.event(state)}
        | result.answers.get(state, Answer(state, None, stage="unfinished")).to_dict()
        | vars(result.case)
        for number, result in enumerate(results)
        for state in STATES
    ]
    return csv_table([list(row.values()) for row in rows], list(rows[0])).encode("utf-8-sig")


def _cell(text: str, kind: str = "", span: int = 1) -> str:
    return f'<td colspan="{span}" class="{kind}">{html_text(text)}</td>'
