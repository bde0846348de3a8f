"""Figures quoted from publications, as they were printed.

The CSV files beside this module hold Tables 1 to 8 of Yan and Liang (2026), CC BY 4.0.
"""

import csv
from importlib.resources import files

# Auger and Hansen (2005), Table 4: mean errors at D = 10 after 1e5 evaluations.
_IPOP = [
    *["<1e-8"] * 7,
    *("20.0", "0.239", "0.0796", "0.934", "29.3", "0.696", "3.01"),
    *("228", "91.3", "123", "332", "326", "300", "500", "729", "559", "200", "374"),
]
IPOP_CMA_ES = {f"cec2005/F{number}": error for number, error in enumerate(_IPOP, 1)}


def paper_table(name: str) -> list[dict[str, str]]:
    """Read ``"values"`` (Tables 1-3 and 5), ``"iterations"`` (4) or ``"designs"`` (6-8)."""
    text = files("sklearn_sdaro.validation").joinpath(f"published_{name}.csv").read_text("utf-8")
    return list(csv.DictReader(text.splitlines()))
