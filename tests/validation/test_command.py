from importlib.metadata import version

import pytest

from sklearn_sdaro.validation import verdicts
from sklearn_sdaro.validation.cli import main
from sklearn_sdaro.validation.published import paper_table


@pytest.fixture
def command(tmp_path, capsys):
    def run(line):
        assert main([*line.split(), "--jobs", "1", "--output", str(tmp_path)]) == 0
        return capsys.readouterr()

    return run


def test_a_study_prints_a_table_shows_progress_and_writes_its_files(command, tmp_path):
    out, err = command("engineering --runs 2 --max-evals 100 --algorithms sdaro random")
    assert "engineering/spring-discrete" in out
    assert "20/20" in err
    assert "\r" not in err
    assert len(err.splitlines()) <= 3  # a log file gets no redraws
    assert len((tmp_path / "runs.csv").read_text().splitlines()) == 21
    assert "## Mean ranks" in (tmp_path / "report.md").read_text()


def test_the_paper_preset_sets_our_figures_beside_the_quoted_ones(command):
    out, _ = command("paper --tables 1 8 --runs 1 --updating deferred")
    rows = [line.split() for line in out.splitlines()]
    assert next(row for row in rows if row[:1] == ["F1"])[:5] == ["F1", "mean", "0", "0", "matches"]
    assert "PSO quoted" in out
    assert next(row for row in rows if row[:2] == ["SDARO", "ours,"])[-1] == "matches"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("classical/F99", "classical/F23"),
        ("--algorithms pso", "aro-sobol"),
        ("--runs 0", "runs must be"),
        ("cec2005 --dim 7", "(10, 30, 50)"),
        ("paper --dim 7", "--dim does not apply"),
        ("paper --tables 9", "tables must be"),
        ("--tables 1", "only to paper"),
    ],
)
def test_bad_arguments_are_explained(command, capsys, line, message):
    with pytest.raises(SystemExit, match="2"):
        command(line)
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("ours", "printed", "optimum", "verdict"),
    [
        (1e-12, "0", 0, "matches"),
        (1e-3, "0", 0, "worse"),
        (5e-4, "6.75E-05", 0, "matches"),
        (0.9, "6.75E-05", 0, "worse"),
        (1e-6, "6.75E-05", 0, "better"),
        (-10_000, "-11746.1615", -12569.5, "worse"),
        (0.998004, "0.998", 0.998004, "matches"),
    ],
)
def test_the_verdict_follows_its_rule(ours, printed, optimum, verdict):
    assert verdicts.judge_mean(ours, printed, optimum) == verdict


def test_the_published_tables_are_whole():
    sizes = [len(paper_table(name)) for name in ("values", "iterations", "designs")]
    assert sizes == [23 * 3 + 13 * 2, 23, 3 * 11]


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"sdaro-validate {version('sklearn-sdaro')}\n"
