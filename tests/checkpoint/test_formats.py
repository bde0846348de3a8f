"""Logs that each version of the format wrote. The fixtures are never regenerated."""

import errno
import json
import shutil
from pathlib import Path

import pytest
from sklearn.dummy import DummyRegressor
from sklearn.model_selection import KFold

from sklearn_sdaro import SDAROSearchCV, _journal, load_checkpoint
from sklearn_sdaro.checkpoint import folder
from sklearn_sdaro.checkpoint.legacy import migration, version1
from sklearn_sdaro.fitting.data import Data
from tests.helpers import ROOT, ROWS, Formula, tuner

FIXTURES = {version: ROOT / "tests" / "search" / f"checkpoint_v{version}" for version in (1, 2)}
ignore_upgrades = pytest.mark.filterwarnings("error", "ignore:.*was started with")


def fixture_search(folder, n_iter, **options):
    space = [{"constant": (0.0, 30.0)}, {"strategy": ["quantile"], "quantile": [0.2, 0.5, 0.9]}]
    options |= {"scoring": "neg_mean_absolute_error", "cv": KFold(3, shuffle=True), "prune": True}
    model = DummyRegressor(strategy="constant", constant=0.0)
    return SDAROSearchCV(model, space, n_iter=n_iter, checkpoint=folder, **options).fit(
        ROWS, ROWS[:, 0]
    )


def lines_of(folder):
    (log,) = folder.iterdir()
    return list(map(json.loads, log.read_text().splitlines()))


@pytest.fixture
def old(tmp_path):
    return next(shutil.copytree(FIXTURES[1], tmp_path / "runs").iterdir())


@ignore_upgrades
def test_a_version_1_log_loads_and_resumes_and_is_never_written_to(old):
    fits, before = [line for line in lines_of(FIXTURES[1]) if "fit" in line], old.read_bytes()
    assert fixture_search(old.parent, n_iter=12).n_fits_ == 0
    search = fixture_search(old.parent, n_iter=16)
    for results in (load_checkpoint(old), load_checkpoint(old.parent), search.cv_results_):
        found = [results[f"split{fit['split']}_test_score"][fit["fit"]] for fit in fits]
        assert found == [fit["test"] for fit in fits]
        assert results["pruned"][:12].any()
    assert search.n_fits_ <= 3 * 4
    assert len(load_checkpoint(old.parent)["params"]) == 16
    assert old.read_bytes() == before


@ignore_upgrades
def test_a_torn_version_1_log_is_not_even_mended(old):
    old.write_bytes(torn := old.read_bytes() + b'{"fit":3,"sp')
    assert fixture_search(old.parent, n_iter=12).n_fits_ == 0
    assert old.read_bytes() == torn


def test_a_version_1_log_that_is_damaged_or_in_use_is_refused(old):
    with old.open("rb") as file, pytest.raises(RuntimeError, match="in use"):  # noqa: PT012
        folder.lock(file, old)
        fixture_search(old.parent, n_iter=12)
    old.write_bytes(old.read_bytes().replace(b"-7.9", b"-7.8"))
    with pytest.raises(ValueError, match="line 3 is not as it was written"):
        fixture_search(old.parent, n_iter=12)
    assert list(old.parent.iterdir()) == [old]


def test_a_full_disk_during_migration_loses_no_fit(old, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(migration.os, "fsync", full)
    with pytest.warns(UserWarning, match="No space left"):
        assert fixture_search(old.parent, n_iter=12).n_fits_ == 0
    assert list(old.parent.iterdir()) == [old]


def as_version_1(search):
    """Replace a search's log by the one that version 1 would have written."""
    directory = Path(search.checkpoint)
    header, *rest = (line for line in lines_of(directory) if "run" not in line)
    setup = search._read_setup(
        search._options(), Data(ROWS, None, search._route(ROWS, {})), search._scorer
    )
    parts = version1.identify(setup, setup.data.splits(setup.cv))
    next(directory.iterdir()).unlink()
    dropped = ("crc", "fault", "libraries", "migrated_from")
    lines = [header | {"version": 1, "search": parts}, *rest]
    folder.log_path(directory, version1.digest(parts)).write_bytes(
        b"".join(_journal.encode({k: v for k, v in x.items() if k not in dropped}) for x in lines)
    )


def test_own_classes_resume_with_a_warning_and_later_edits_are_noticed(tmp_path):
    class Own(Formula):
        depth = 1

    search = tuner(Own(), n_iter=4, checkpoint=tmp_path)
    as_version_1(search.fit(ROWS))
    with pytest.warns(UserWarning, match="could not notice every edit to .*the class Own"):
        assert search.fit(ROWS).n_fits_ == 0
    Own.depth = 2
    with pytest.warns(UserWarning, match="starts afresh.*differs in: estimator"):
        assert search.fit(ROWS).n_fits_ == 4


@ignore_upgrades
def test_a_version_2_log_loads_and_resumes(tmp_path):
    lines = lines_of(FIXTURES[2])
    assert {next(iter(line)) for line in lines} == {
        "format",
        "run",
        "batch",
        "ahead",
        "fit",
        "pruned",
    }
    results = load_checkpoint(FIXTURES[2])
    scores = {(line["fit"], line["split"]): line["test"] for line in lines if "fit" in line}
    ids = [item["id"] for line in lines for item in line.get("batch", ())]
    complete = [row for row in range(12) if not results["pruned"][row]]
    assert 0 < len(complete) < 12
    assert [results["split2_test_score"][row] for row in complete] == [
        scores[ids[row], 2] for row in complete
    ]
    search = fixture_search(shutil.copytree(FIXTURES[2], tmp_path / "copy"), 12, repeatable=True)
    assert search.cv_results_["params"] == results["params"]
    fits = [(line["fit"], line["split"]) for line in lines_of(tmp_path / "copy") if "fit" in line]
    assert len(fits) == len(set(fits)) == len(scores) + search.n_fits_
