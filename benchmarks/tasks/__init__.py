"""The list of tasks: which model is tuned on which table, and which tasks are held out.

A task is named ``kind/table``. Where a seeded draw makes the two halves, leave the order of the
entries alone, since it decides which are held out.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from benchmarks.tasks import models
from benchmarks.tasks.models import Model
from benchmarks.tasks.task import Apart, InTime, Raw, Shuffled, Suite, Task


def _suite(development: Iterable[Task] = (), held_out: Iterable[Task] = ()) -> Suite:
    return Suite(*({f"{t.kind}/{t.table}": t for t in half} for half in (development, held_out)))


def _by_coin(pairs: list[list[Task]]) -> Suite:
    """Let a seeded coin send one task of each pair to each half."""
    coins = np.random.default_rng(0).integers(2, size=len(pairs))
    tossed = [pair[::-1] if coin else pair for pair, coin in zip(pairs, coins, strict=True)]
    return _suite(*zip(*tossed, strict=True))


def _each(kind: str, tables: str, spec: Model, sample: Shuffled | Raw) -> list[Task]:
    return [Task(kind, table, spec, sample) for table in tables.split()]


# Each small model has two tables for SMALL, and two with thousands of rows to spare for UNSEEN.
_SMALL = {
    "svc": ("digits cells", "hpc_data spam7"),
    "pca_svr": ("concrete Auto", "diamonds Computers"),
    "boosting15": ("credit_data mlc_churn", "credit_data mlc_churn"),
    "boosting6": ("College quakes", "ames hotel_rates"),
    "forest": ("Sacramento Wage", "Wage deliveries"),
    "sgd": ("breast_cancer OJ", "email wa_churn"),
    "mlp": ("diabetes Carseats", "nycflights Chicago"),
    "select_knn": ("hpc_data attrition", "yrbss HI"),
    "three_models": ("spam7 SwissLabor", "k401ksubs TV16"),
    "failing_nusvc": ("email lending_club", "lending_club stackoverflow"),
}
_FIXED = Shuffled(400, most_share=0.7, form="complete", same_for_all_seeds=True)
_FRESH = Shuffled(500, most_unseen=4000)
SMALL = _by_coin([_each(k, few, models.SMALL[k], _FIXED) for k, (few, _) in _SMALL.items()])
UNSEEN = _by_coin([_each(k, many, models.SMALL[k], _FRESH) for k, (_, many) in _SMALL.items()])


def _wide(kind: str, tables: str, rows: int) -> list[Task]:
    sample = Shuffled(rows, most_unseen=10_000, form="text" if kind == "mixed" else "numbers")
    return _each(kind, tables, models.WIDE[kind], sample)


LARGE = _by_coin(
    [
        _wide("lightgbm", "hotel_rates TV16", 10_000),
        _wide("xgboost", "deliveries HI", 7000),
        _wide("hist", "diamonds nycflights", 25_000),
        _wide("forest", "Computers wa_churn", 4000),
        _wide("svc", "mlc_churn stackoverflow", 3000),
        _wide("mixed", "yrbss lending_club", 7000),
    ]
)

# The models of LARGE, on tables that its held-out half does not use.
_FOR_TREES = "TV16 HI mlc_churn taxi Computers nycflights storms CPS1988"
_FOR_OTHERS = "TV16 HI mlc_churn taxi yrbss spam7 credit_data k401ksubs"
_BOOSTED = [t for kind in ("lightgbm", "xgboost", "hist") for t in _wide(kind, _FOR_TREES, 4000)]
RECORDED = _suite(
    development=[
        *_BOOSTED,
        *_wide("forest", _FOR_TREES, 3000),
        *_wide("svc", _FOR_OTHERS, 3000),
        *_wide("mixed", _FOR_OTHERS, 4000),
        *(replace(t, kind=f"{t.kind}-stopped", spec=t.spec.stopped()) for t in _BOOSTED),
    ]
)

# For each size of raw table: how many of each kind are held out, and the most rows of a search.
_SIZES = {"small": (1, 10**9), "medium": (2, 10**9), "large": (1, 50_000), "huge": (1, 250_000)}
_RAW = {
    ("binary", "small"): "GermanCredit Tayko eBayAuctions attrition cells OJ",
    ("binary", "medium"): (
        "credit_data mlc_churn wa_churn stackoverflow lending_club email "
        "yrbss Spambase Taxi-cancellation-case"
    ),
    ("binary", "large"): "TV16 HI nassCDS Bank-bias-data",
    ("binary", "huge"): "Fertility mortgages",
    ("classes", "small"): "segment yeast car Chile",
    ("classes", "medium"): "hpc_data splice page-blocks satimage HealthInsurance NMES1988",
    ("classes", "large"): "accidentsFull gss_wages MplsStops DoctorContacts",
    ("classes", "huge"): "fars military",
    ("regression", "small"): "concrete airfoil insurance ToyotaCorolla wizmir",
    ("regression", "medium"): (
        "ames Computers WestRoxbury abalone compactiv winequality_white "
        "deliveries hotel_rates Chicago"
    ),
    ("regression", "large"): "diamonds casp storms Chem97 nlswork VietNamI",
    ("regression", "huge"): "flights LaptopSales",
}
# The lot has few wide tables, and few with ten classes or more. The second of these is held out.
_WIDE_OR_MANY = (
    {("binary", "medium"): "hiva", ("classes", "small"): "digits movement_libras"},
    {
        ("binary", "medium"): "Caravan grants_other",
        ("classes", "small"): "vowel leaf_id_flavia",
        ("classes", "large"): "kr-vs-k",
        ("regression", "small"): "communities",
        ("regression", "medium"): "puma32h skillcraft1",
    },
)


def _by_lot() -> Suite:
    halves, rng = ([], []), np.random.default_rng(0)
    for (kind, size), tables in _RAW.items():
        tasks = _each(kind, tables, Model(), Raw(size, _SIZES[size][1]))
        for task, place in zip(tasks, rng.permutation(len(tasks)), strict=True):
            halves[int(place < _SIZES[size][0])].append(task)
    for half, chosen in zip(halves, _WIDE_OR_MANY, strict=True):
        for (kind, size), tables in chosen.items():
            half += _each(kind, tables, Model(), Raw(size, _SIZES[size][1]))
    return _suite(*halves)


RAW = _by_lot()


def _with_text(**tables: str) -> list[Task]:
    return [t for kind in tables for t in _each(kind, tables[kind], Model(), Raw("text", 20_000))]


TEXT = _suite(
    _with_text(binary="Titanic movies", regression="ucla_f18 nace_rev2"),
    _with_text(
        binary="IMDB-Dataset-10K farm-ads", classes="trump_tweets birds", regression="tate_text"
    ),
)


def _by_metric(**tables: str) -> list[Task]:
    return [t for name in tables for t in _each(name, tables[name], Model(), Raw("any", 20_000))]


# Each kind is one of the metrics in auto/contenders.py.
METRICS = _suite(
    _by_metric(
        f1="lending_club mlc_churn",
        cost="credit_data",
        balanced_accuracy="hpc_data",
        f1_macro="yeast",
        kappa="HealthInsurance",
        absolute="insurance",
        percentage="ames",
        pinball_90="deliveries",
        poisson="abalone",
        gamma="Computers",
        log="ToyotaCorolla",
        lopsided="concrete",
    ),
    _by_metric(
        f1="email Bank-bias-data",
        f2="cells",
        matthews="yrbss",
        cost="email",
        balanced_accuracy="DoctorContacts",
        f1_macro="Chile",
        kappa="NMES1988",
        accuracy="splice",
        absolute="MedExp hotel_rates",
        percentage="wizmir",
        pinball_90="Chicago MedExp",
        pinball_10="wizmir",
        poisson="Chem97",
        tweedie="MedExp",
        gamma="hotel_rates",
        log="Chicago",
        lopsided="Chem97",
    ),
)


def _in_time(**columns: str) -> list[Task]:
    return [Task("time", table, Model(), InTime(column)) for table, column in columns.items()]


IN_TIME = _suite(
    _in_time(
        **{"Taxi-cancellation-case": "booking_created"},
        MplsStops="date",
        Computers="trend",
        storms="year",
        movielens="timestamp",
        Weather="date",
    ),
    _in_time(
        hotel_rates="arrival_date",
        Chicago="date",
        email="time",
        Births="date",
        bank_calls="DateTime",
        weather="time_hour",
        txhousing="date",
        polls_us_election_2016="startdate",
    ),
)


def _families(tables: list[str]) -> list[Task]:
    tasks = [Task(k, t, spec, _FRESH) for k, spec in models.FAMILIES.items() for t in tables]
    return [
        replace(task, spec=replace(task.spec, scoring="accuracy" if task.classifies else "r2"))
        for task in tasks
        if (task.spec.classifier if task.classifies else task.spec.regressor) is not None
    ]


# The built-in ranges come from the first tables, and the portfolio from RAW's development half.
_FOR_RANGES = [task.table for task in UNSEEN.development.values()]
_NOT_LEARNT_ON = [
    task.table
    for task in RAW.held_out.values()
    if task.table not in _FOR_RANGES and task.sample.size != "huge"
    if task.table in " ".join(_RAW.values()).split()
]
BUILT_IN = _suite(_families(_FOR_RANGES), _families(_NOT_LEARNT_ON))

_LIGHTGBM, _HIST = models.FAMILIES["LightGBM"], models.FAMILIES["HistGradientBoosting"]
APART = _suite(
    held_out=[
        Task("lightgbm-stopped", "lending_club", replace(_LIGHTGBM, scoring="roc_auc"), Apart()),
        Task("xgboost", "deliveries", models.FAMILIES["XGBoost"], Apart()),
        Task("hist", "TV16", _HIST, Apart(group="state")),
        Task("lightgbm-stopped", "hotel_rates", _LIGHTGBM, Apart(group="country")),
        Task("lightgbm", "nycflights", _LIGHTGBM, Apart(time=("month", "day"))),
        Task("forest", "Computers", models.FAMILIES["Forest"], Apart(time=("trend",))),
    ]
)


def _quick(kind: str, tables: str, scoring: str, random_labels: bool = False) -> list[Task]:
    sample = Shuffled(500, most_unseen=10_000, stratified=False, random_labels=random_labels)
    spec = replace(models.QUICK[kind], scoring=scoring)
    return _each("random_labels" if random_labels else kind, tables, spec, sample)


_QUICK = [  # the first table of each is for development
    _quick("logistic", "k401ksubs TV16", "neg_log_loss"),
    _quick("tree", "wa_churn yrbss", "accuracy"),
    _quick("neighbours", "credit_data HI", "roc_auc"),
    _quick("tree", "spam7 HI", "accuracy", random_labels=True),
    _quick("ridge", "Computers hotel_rates", "neg_mean_squared_error"),
    _quick("tree", "diamonds deliveries", "neg_mean_absolute_error"),
    _quick("ridge", "CPS1988 nycflights", "neg_mean_absolute_error"),
    _quick("neighbours", "Chicago storms", "neg_mean_squared_error"),
]
QUICK = _suite(*zip(*_QUICK, strict=True))

_WITH_GOALS = [
    _each(kind, tables, models.WITH_GOALS[kind], Shuffled(900, n_splits=3, same_for_all_seeds=True))
    for kind, tables in {  # the first table of each is held out
        "boosting": "email k401ksubs",
        "svm": "mlc_churn spam7 HI",
        "tree": "credit_data wa_churn k401ksubs HI spam7",
        "quick_fit": "spam7 HI",
        "quick_use": "yrbss credit_data",
        "three": "wa_churn mlc_churn",
    }.items()
]
WITH_GOALS = _suite([t for each in _WITH_GOALS for t in each[1:]], [ts[0] for ts in _WITH_GOALS])
