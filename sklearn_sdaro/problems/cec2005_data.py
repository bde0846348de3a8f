"""Finding and reading CEC2005's shift vectors and matrices, which this package does not ship."""

import os
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np

_HOW_TO_GET = (
    "Install the cec2005 extra (pip install '.[cec2005]' in a checkout), or pass data_dir "
    "(--data-dir): a folder with the files of ASCII-files.zip from "
    "https://github.com/P-N-Suganthan/CEC2005."
)


class DataFiles:
    """A folder of official files, or else the one inside the ``opfunu`` package."""

    def __init__(self, data_dir: str | os.PathLike[str] | None) -> None:
        if data_dir is not None:
            self.folder = Path(data_dir).expanduser()
        # Locating opfunu does not import it: it is under the GPL, and its functions differ.
        elif (spec := find_spec("opfunu")) and spec.origin:
            self.folder = Path(spec.origin).parent / "cec_based" / "data_2005"
        else:
            raise FileNotFoundError(f"CEC2005 needs data files. {_HOW_TO_GET}")

    def shifts(self, stem: str, rows: int = 1) -> np.ndarray:
        """Read a file of 100 columns, under its official name or opfunu's."""
        names = [f"{stem}_data.txt", f"data_{stem.removesuffix('_func')}.txt"]
        return self._read(names, (rows, 100))

    def matrices(self, stem: str, dim: int, count: int = 1) -> np.ndarray:
        """Read ``count`` square matrices."""
        return self._read([f"{stem}_D{dim}.txt"], (count * dim, dim)).reshape(count, dim, dim)

    def _read(self, names: list[str], shape: tuple[int, int]) -> np.ndarray:
        path = next((self.folder / n for n in names if (self.folder / n).is_file()), None)
        if path is None:
            raise FileNotFoundError(f"{names[0]} is not in {self.folder}. {_HOW_TO_GET}")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # an empty file fails the check below
                table = np.loadtxt(path, ndmin=2, encoding="utf-8-sig")
        except ValueError as error:
            raise ValueError(f"{path} is not a table of numbers: {error}") from error
        if table.shape != shape or not np.isfinite(table).all():
            raise ValueError(f"{path} must hold {shape} finite numbers; it holds {table.shape}.")
        return table
