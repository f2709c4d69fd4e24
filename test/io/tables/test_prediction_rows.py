import numpy as np

from rgbd_tracking.data.predictions import Predictions
from rgbd_tracking.io.tables.prediction_rows import prediction_rows


def cells(values, decimals):
    return [f"{round(each, decimals) + 0.0:.{decimals}f}" for each in values.tolist()]


def test_numbers_are_written_as_python_writes_them():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(200, 3, 6)) * 10.0 ** rng.integers(-7, 8, (200, 3, 6))
    values[0, 0] = 0.99996, -1e-9, 10, -9.9999999, 0, 100
    ids, positions, covariances = 2**53 - np.arange(200) ** 6, values[..., :2], values[..., 2:]
    made = Predictions(-1.5, ids, positions.copy(), covariances.reshape(-1, 3, 2, 2).copy())
    assert [line.split(",") for line in prediction_rows(made).splitlines()] == [
        ["-1.500000", str(person), str(ahead), *cells(row[:2], 4), *cells(row[[2, 3, 5]], 6)]
        for person, rows in zip(ids, values, strict=True)
        for ahead, row in enumerate(rows, 1)
    ]


def test_what_cannot_be_written_is_an_empty_cell():
    positions, covariances = np.tile([np.nan, -9e13], (1, 3, 1)), np.full((1, 3, 2, 2), 1e300)
    text = prediction_rows(Predictions(0.0, np.array([7]), positions, covariances))
    assert text.splitlines()[2] == "0.000000,7,3,,-90000000000000.0000,,,"
