"""The files of predictions beside a log."""

import numpy as np

from sklearn_sdaro._records import Fit, Predictions
from sklearn_sdaro.checkpoint.predictions import PredictionFiles


def test_a_file_with_any_byte_damaged_gives_what_was_stored_or_nothing(tmp_path):
    files, fit = PredictionFiles(tmp_path / "log.jsonl"), Fit(None, None, 1.5, 0.0)
    files.write(0, 0, fit, stored := Predictions("predict", np.arange(5.0), cut=0.3))
    (path,) = tmp_path.glob("*/*.npz")
    whole, found = path.read_bytes(), set()
    for place, byte in enumerate(whole):
        with path.open("r+b") as file:
            file.write(whole[:place] + bytes([byte ^ 0x89]))
        found.add(repr(files.read(0, 0, fit)))
    assert found == {repr(stored), "None"}
