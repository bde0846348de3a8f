import csv
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

from sklearn_sdaro.validation import report, run_study
from sklearn_sdaro.validation.algorithms import ALGORITHMS


def timeless(runs):
    return [replace(run, seconds=0) for run in runs]


def test_every_algorithm_keeps_to_the_budget_and_reports_a_feasible_design():
    study = run_study(
        ["shifted/F1", "engineering/spring-discrete"], ALGORITHMS, dim=3, runs=1, max_evals=1234
    )
    assert len(study.runs) == 14
    for run in study.runs:
        assert run.evaluations == 1234 or (run.algorithm, run.dim) == ("de", 3)
        assert 0 <= run.error < np.inf
        assert run.curve[-1] == (1234, run.error)
    coils = [run.x[2] for run in study.runs if run.problem == "engineering/spring-discrete"]
    assert [count % 1 for count in coils] == [0] * len(ALGORITHMS)


def test_a_users_optimizer_is_counted_and_stopped_from_outside():
    def endless(problem, max_evals, seed):
        for x in range(9, -99, -1):
            try:
                problem([x])
            except Exception:
                continue

    (run,) = run_study("classical/F1", {"mine": endless}, dim=1, runs=1, max_evals=15).runs
    assert (run.evaluations, run.evaluations_to_target, run.value, run.x) == (15, 10, 0, [0])
    assert run.curve[:3] == [(1, 81), (2, 64), (3, 49)]


def test_runs_do_not_depend_on_the_number_of_jobs():
    one, two = (run_study("shifted/F7", runs=2, max_evals=300, n_jobs=n).runs for n in (1, 2))
    assert timeless(one) == timeless(two)


def test_an_interrupted_study_keeps_its_runs_and_goes_on(tmp_path):
    calls = []

    def flaky(*args):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return ALGORITHMS["sdaro"](*args)

    options = {"problems": "classical/F16", "runs": 4, "max_evals": 200}
    with pytest.raises(KeyboardInterrupt):
        run_study(algorithms={"a": flaky}, output=tmp_path, **options)
    with (tmp_path / "runs.jsonl").open("a") as log:
        log.write('{"problem":"torn')
    resumed = run_study(algorithms={"a": flaky}, output=tmp_path, **options)
    assert len(calls) == 5
    assert timeless(resumed.runs) == timeless(run_study(algorithms={"a": "sdaro"}, **options).runs)


def test_labels_stay_text_in_every_output(tmp_path):
    label = r"=1+1|<b>$\bad{$"
    study = run_study("classical/F16", {label: "random"}, runs=2, max_evals=50, output=tmp_path)
    with (tmp_path / "runs.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["algorithm"] for row in rows] == [f"'{label}"] * 2
    assert [float(row["value"]) for row in rows] == [run.value for run in study.runs]
    assert r"=1+1\|\<b\>" in (tmp_path / "report.md").read_text()
    assert (tmp_path / "convergence.png").exists() == bool(find_spec("matplotlib"))


def test_the_statistics_are_those_of_the_runs():
    (template,) = run_study("classical/F16", "random", runs=1, max_evals=5).runs
    errors = {"first": [1, 2, 3, 4, 10], "low": [0, 0, 0, 0.1, 0.2], "like": [0.5, 2.5, 3.5, 5, 9]}
    runs = [
        replace(template, algorithm=name, error=e, evaluations_to_target=None if e else 10 * i)
        for name, values in errors.items()
        for i, e in enumerate(values)
    ]
    table, ranks = report.sections(runs)
    assert table.rows[0][3:] == ["1", "3", "4", "3.54", "0/5", "", ""]
    assert table.rows[1][7:] == ["3/5", "10", "better (p=0.011)"]
    assert table.rows[2][-1].startswith("same")
    assert [row[1] for row in ranks.rows] == ["2.00", "1.00", "3.00"]


@pytest.mark.parametrize(
    ("problem", "max_evals", "limit"),
    [
        ("shifted/F1", 30_000, 0.5),
        ("shifted/F9", 30_000, 75),
        ("classical/F12", 30_000, 1e-3),
        ("classical/F21", 10_000, 1e-6),
        ("engineering/cantilever", 20_000, 1e-4),
        ("engineering/pressure_vessel", 30_000, 1),
    ],
)
def test_the_optimizer_has_not_got_worse(problem, max_evals, limit):
    runs = run_study(problem, "sdaro", runs=5, max_evals=max_evals).runs
    assert np.median([run.error for run in runs]) < limit


def test_mutation_still_earns_its_evaluations():
    runs = run_study("shifted/F1", ["sdaro", "aro"], runs=3, max_evals=30_000).runs
    assert max(run.error for run in runs[:3]) < min(run.error for run in runs[3:])
