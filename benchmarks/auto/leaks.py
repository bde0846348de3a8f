"""How close the best single column of each table comes to being named as a leak."""

from collections.abc import Iterator
from unittest.mock import patch

from sklearn.dummy import DummyClassifier, DummyRegressor

from benchmarks import command, report
from benchmarks.tasks import RAW
from sklearn_sdaro import AutoSearchCV
from sklearn_sdaro.inspection import leaks
from sklearn_sdaro.validation.tables import Table


def strongest() -> Iterator[Table]:
    """Yield the ten tables whose best column leaves the least unexplained."""
    rows = []
    for name, task in (RAW.development | RAW.held_out).items():
        draw, model = (
            task.draw(0, rows=20_000),
            DummyClassifier if task.classifies else DummyRegressor,
        )
        with patch.object(leaks, "unexplained", side_effect=leaks.unexplained) as look:
            AutoSearchCV(model(), {}, cv=2, ensemble=False).fit(draw.X, draw.y)
        shares = leaks.unexplained(*look.call_args.args)
        rows.append((round(min(shares.values()), 4), name, min(shares, key=shares.get)))
    yield report.table(f"Of {len(rows)} tables", ["Share", "Table", "Column"], sorted(rows)[:10])


if __name__ == "__main__":
    command.time_now({"strongest": strongest})
