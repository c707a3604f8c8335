import numpy as np
import pytest
from synthetic import write_file

import spinweld_analysis as sa


def run_with(tmp_path, total, at_second_temperature, axes):
    values = np.array(at_second_temperature, dtype=float)
    totals = {total: np.stack([np.ones_like(values), values])[None]}
    datasets = {f"axes/{name}": np.array(axis) for name, axis in axes.items()}
    return sa.load_run(
        write_file(tmp_path / "a.h5", temperatures=[2.0, 1.0], totals=totals, datasets=datasets)
    )


def test_the_overlap_distribution_is_a_density_on_uneven_bins(tmp_path):
    axes = {"overlap": [-0.75, 0, 0.75], "overlap_width": [0.5, 1, 0.5]}
    run = run_with(tmp_path, "overlap_histogram", [10, 20, 70], axes)
    assert sa.overlap_distribution(run, 1.0).mean == pytest.approx([0.2, 0.2, 1.4])
    with pytest.raises(sa.AnalysisError, match="choose one of the temperatures 2, 1"):
        sa.overlap_distribution(run)


def test_relaxation_uses_the_square_and_drops_lags_never_reached(tmp_path):
    run = run_with(
        tmp_path, "relaxation", [[10, 0, 4], [10, 0, 2], [10, 0, 0.5], [0, 0, 0]], {"lag": [1, 2, 4, 8]}
    )
    curve = sa.relaxation(run, 1.0)
    assert curve.mean == pytest.approx([0.4, 0.2, 0.05])
    assert sa.decay_time(curve).value == pytest.approx(3)
    with pytest.raises(sa.AnalysisError, match="still above 0.01 after 4 sweeps"):
        sa.decay_time(curve, 0.01)


def test_connectedness_adds_what_correlation_subtracts(tmp_path):
    run = run_with(tmp_path, "correlations", [[[1, 1, 1, 0]], [[100, 60, 35, 15]]], {"distance": [1]})
    along_y = sa.correlations(run, 1.0, axis=1)
    assert along_y.spin.mean == pytest.approx([0.2])
    assert along_y.connectedness.mean == pytest.approx([0.5])
    assert along_y.signed_connectedness.mean == pytest.approx([0.2])
