"""Every family of model through every option: here each pair, in benchmarks.contract all."""

from itertools import combinations

import pytest

from tests.contract.cases import AXES, pairwise_cases, some_cases
from tests.contract.promises import check
from tests.helpers import ROOT

CASES = pairwise_cases()


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_promises_hold(case, tmp_path):
    check(case, tmp_path)


def test_the_cases_hold_every_pair_that_exists_and_run_it_where_they_can():
    def pairs(cases):
        columns = dict(zip(AXES, zip(*(vars(c).values() for c in cases), strict=True), strict=True))
        return {
            (a, b): set(zip(columns[a], columns[b], strict=True)) for a, b in combinations(AXES, 2)
        }

    many = some_cases(50_000, 1)  # in which the rarest pair is expected over twenty times
    assert pairs(CASES) == pairs(many)
    running = [[case for case in cases if not case.refusal] for cases in (CASES, many)]
    assert pairs(running[0]) == pairs(running[1])


def test_the_docs_list_every_refusal():
    pages = (ROOT / "docs" / f"{name}.md" for name in ("boosting", "ensemble"))
    text = " ".join(page.read_text(encoding="utf-8") for page in pages)
    for words in {case.refusal for case in some_cases(20_000, 1)} - {None}:
        assert words in text
