import json

import pytest

from footrel import catalogue
from footrel.workbench import scorecard
from footrel.workbench.scorecard import Finding, Row, read_findings, read_rows, read_scorecard
from footrel.workbench.study import UNEXPLAINED

FORMAT_1 = """paper,item,quantity,published,computed,std_error,tolerance,verdict,note
johari,Table 3,"Pf, θ = 2 m",0.081,0.08,,0.01,agrees,
massih,Table 2,β,2.71,-2.9,0.01,0.02,differs,'=a misprint
"""


@pytest.fixture
def card(tmp_path):
    (tmp_path / "scorecard.csv").write_text(FORMAT_1, encoding="utf-8")
    return tmp_path / "scorecard.csv"


def test_format_1_opens(card):
    assert read_rows(card) == [
        Row("johari", "Table 3", "Pf, θ = 2 m", 0.081, 0.08, None, 0.01, "agrees", ""),
        Row("massih", "Table 2", "β", 2.71, -2.9, 0.01, 0.02, "differs", "=a misprint"),
    ]


def test_findings_of_format_2_open_and_keep_their_verdicts_in_an_update(card):
    path = card.with_name("findings.csv")
    path.write_text("paper,finding,claim,verdict,cause,evidence\njohari,a,b,does not hold,c,d\n")
    card.with_suffix(".json").write_text('{"version": 2, "sample_sizes": {"johari": "full"}}')
    stored = [["johari", "a", "b", "does not hold", "c", "d", "", ""]]
    assert read_findings(path).values.tolist() == stored
    scorecard.update(card.parent, "ahmed", [], [], full=False)
    assert read_findings(path).values.tolist() == stored


def test_an_update_replaces_one_paper_and_keeps_the_others_as_they_were(card):
    before, claim = read_rows(card), Finding("bendriss", "a", "=Claim", "holds", "", "So, here.")
    scorecard.update(card.parent, "bendriss", [], [claim], full=False)
    for computed in (1.0, 2.0):
        row = Row("ahmed", "Fig. 2", "Pe", 2.0, computed, None, 1.0, "agrees", "", "b", "test")
        finding = Finding("ahmed", "b", "Claim", "holds", "", str(computed))
        scorecard.update(card.parent, "ahmed", [row], [finding], full=True)
    assert read_rows(card) == [row, *before]
    assert read_findings(card.with_name("findings.csv")).values.tolist() == [[*finding], [*claim]]
    about = json.loads(card.with_suffix(".json").read_text())
    assert about == {"version": 3, "sample_sizes": {"ahmed": "full", "bendriss": "notebook"}}


def rows(kind, agree, differ=0, tolerance=1.0):
    verdicts = ["agrees"] * agree + ["differs"] * differ
    return [Row("", "", "", 0, 0, None, tolerance, each, "", "", kind) for each in verdicts]


@pytest.mark.parametrize(
    "given, verdict",
    [
        (rows("test", 9, 1), "holds"),
        (rows("test", 8, 1), "does not hold"),
        (rows("test", 20) + rows("test", 0, 1, tolerance=0), "does not hold"),
        (rows("test", 0, 3) + rows("calibrated", 3), "holds once calibrated"),
        (rows("test", 0, 1) + rows("arithmetic", 50) + rows("input", 50), "does not hold"),
        (rows("arithmetic", 5) + rows("input", 5), "cannot be tested"),
    ],
)
def test_a_verdict_follows_from_the_rows_that_test_something(given, verdict):
    assert scorecard.verdict_of(given, across="Any width") == verdict


def test_a_claim_fails_only_over_a_stated_range_in_which_nothing_agrees():
    failing = rows("test", 0, 2) + rows("range", 0, 30)
    assert scorecard.verdict_of(failing, "Any width") == "does not hold"
    assert scorecard.verdict_of(failing) == "not reproduced"
    assert scorecard.verdict_of(failing + rows("range", 1), "Any width") == "not reproduced"


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("scorecard.csv", "my,own,file\n", "line 1: the header"),
        ("scorecard.csv", FORMAT_1 + "ahmed,Fig. 2\n", "line 4"),
        ("scorecard.json", '{"version": 4}', "update footrel"),
        ("findings.csv", "my,own,file\n", "line 1: the header"),
        ("scorecard.json", "[", "move it away"),
    ],
)
def test_a_file_that_is_not_understood_is_left_alone(card, name, text, message):
    card.with_name(name).write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        scorecard.update(card.parent, "ahmed", [], [], full=False)
    assert card.with_name(name).read_text(encoding="utf-8") == text


def test_the_released_scorecard_covers_every_paper_and_explains_every_difference():
    card = read_scorecard()
    assert set(card.paper) == set(catalogue.PAPERS)
    assert not card.duplicated(["paper", "item", "quantity"]).any()
    differs = card[card.verdict != "agrees"]
    assert set(differs.verdict) == {"differs"}
    assert not differs.note.isin(["", UNEXPLAINED]).any()
    # The file rounds to six figures, which may move a row that lies on its tolerance.
    excess = (card.computed - card.published).abs() - card.tolerance
    clear = excess.abs() > 1e-5 * (card.published.abs() + card.tolerance)
    assert ((excess > 0) == (card.verdict == "differs"))[clear].all()


def test_the_released_findings_follow_from_the_released_rows():
    rows, findings = scorecard.read_folder(catalogue.SHIPPED / "figures")
    assert {row.kind for row in rows} == set(scorecard.KINDS)
    assert {(row.paper, row.finding) for row in rows} == {each[:2] for each in findings}
    for paper in catalogue.PAPERS:
        assert 5 <= sum(each.paper == paper for each in findings) <= 10
    for each in findings:
        own = [row for row in rows if (row.paper, row.finding) == each[:2]]
        assert each.verdict == scorecard.verdict_of(own, each.across)
        assert each.section, each
        assert each.evidence and (each.cause or each.verdict == "holds"), each
    about = json.loads((catalogue.SHIPPED / "figures/scorecard.json").read_text())
    assert about["sample_sizes"] == dict.fromkeys(catalogue.PAPERS, "full")


def test_no_row_that_counts_could_agree_with_nothing_or_with_the_opposite():
    card = read_scorecard()
    counted = card[card.kind.isin(["test", "calibrated"]) & (card.published != 0)]
    on_a_scale = counted.quantity.str.match("β|.*log10 P[ef]( at|,)")  # where 0 means nothing
    assert (counted.tolerance[on_a_scale] < 1).all()
    loose = counted.tolerance > 0.50001 * counted.published.abs()
    assert counted.quantity[loose & ~on_a_scale].tolist() == []


def test_the_released_start_here_finds_the_four_verdicts_that_it_charts():
    charted = {"holds", "holds once calibrated", "does not hold", "cannot be tested"}
    assert charted <= set(read_findings().verdict) <= set(scorecard.VERDICTS)
