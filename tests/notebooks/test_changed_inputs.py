import pytest
from changed_inputs import changes, check

from footrel.catalogue import PAPERS


@pytest.mark.slow
@pytest.mark.parametrize("paper", PAPERS)
def test_a_lecture_runs_by_itself_on_other_inputs_and_does_not_speak_for_the_paper(paper):
    check(paper, changes(paper), lecture_only=True)
