import numpy as np
import pytest

from mubeta import MubetaError
from mubeta.reading.trials.reference import neighbours, spatial_filter


@pytest.mark.parametrize(
    ("channel", "reference", "expected"),
    [
        ("C3", "bipolar", "FC3 CP3"),
        ("C3", "small-laplacian", "FC3 CP3 C5 C1"),
        ("C4", "large-laplacian", "F4 P4 Cz T8"),
        ("FC5", "small-laplacian", "F5 C5 FT7 FC3"),
    ],
)
def test_neighbours_follow_the_10_10_layout(channel, reference, expected):
    assert neighbours(channel, reference) == expected.split()


def test_the_common_average_is_over_the_chosen_channels_alone():
    _, matrix = spatial_filter(["C3", "C4"], ["C3", "Cz", "C4"], "car", all_or_none=True)
    np.testing.assert_allclose(matrix, [[0.5, 0, -0.5], [-0.5, 0, 0.5]])
    with pytest.raises(MubetaError, match="reference='none'"):
        spatial_filter(["C3"], ["C3", "Cz"], "car", all_or_none=True)


@pytest.mark.parametrize(
    ("reference", "row"),
    [("small-laplacian", [1, -0.25, -0.25, -0.25, -0.25]), ("bipolar", [0, 1, -1, 0, 0])],
)
def test_a_local_filters_weights(reference, row):
    recorded = ["C3", "FC3", "CP3", "C1", "C5"]
    names, matrix = spatial_filter(recorded, recorded, reference, all_or_none=False)
    assert (names, matrix.tolist()) == (["C3"], [row])


def test_missing_neighbours_are_named():
    with pytest.raises(MubetaError, match="C3 lacks F3, T7"):
        spatial_filter(["C3"], ["C3", "P3", "Cz"], "large-laplacian", all_or_none=True)
