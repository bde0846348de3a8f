"""Every family of model through every option: here each pair, in benchmarks.contract all."""

import pytest

from tests.contract.cases import all_cases, pairs_of, pairwise_cases
from tests.contract.promises import check
from tests.helpers import ROOT

CASES = pairwise_cases()


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_promises_hold(case, tmp_path):
    check(case, tmp_path)


def test_the_cases_hold_every_pair_that_exists_and_run_it_where_they_can():
    def pairs(cases):
        return {pair for case in cases for pair in pairs_of(case)}

    assert pairs(CASES) == pairs(all_cases())
    assert pairs(c for c in CASES if not c.refusal) == pairs(
        c for c in all_cases() if not c.refusal
    )


def test_the_docs_list_every_refusal():
    pages = (ROOT / "docs" / f"{name}.md" for name in ("boosting", "ensemble"))
    text = " ".join(page.read_text(encoding="utf-8") for page in pages)
    for words in {case.refusal for case in all_cases()} - {None}:
        assert words in text
