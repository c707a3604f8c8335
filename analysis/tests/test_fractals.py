import numpy as np
import pytest
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from synthetic import assert_agrees, pack, write_file

import spinweld_analysis as sa
from spinweld_analysis.fits.fractals import count_red_bonds


def spans(bonds, axis):
    shape = bonds.shape[1:]
    sites = np.arange(bonds[0].size).reshape(shape)
    pairs = []
    for edge, *place in np.argwhere(bonds).tolist():
        end = list(place)
        end[-1 - edge] += 1
        if edge != axis or end[-1 - edge] < shape[-1 - edge]:
            pairs.append((sites[tuple(place)], np.ravel_multi_index(end, shape, mode="wrap")))
    graph = coo_matrix((np.ones(len(pairs)), np.transpose(pairs)), shape=(sites.size, sites.size))
    labels = connected_components(graph, directed=False)[1].reshape(shape)
    return bool(set(labels.take(0, -1 - axis).flat) & set(labels.take(-1, -1 - axis).flat))


def red_by_cutting_each_bond(bonds, axis):
    if not spans(bonds, axis):
        return None
    red = 0
    for bond in map(tuple, np.argwhere(bonds)):
        bonds[bond] = False
        red += not spans(bonds, axis)
        bonds[bond] = True
    return red


@pytest.mark.parametrize(("shape", "density"), [((2, 5, 7), 0.5), ((3, 3, 4, 5), 0.25)])
def test_red_bonds_are_those_whose_cut_parts_the_faces(rng, shape, density):
    counts = []
    for trial in range(60):
        bonds, axis = rng.random(shape) < density, trial % shape[0]
        counts.append(red_by_cutting_each_bond(bonds, axis))
        assert count_red_bonds(bonds, axis) == counts[-1]
    assert {None, 0, 1, 2} <= set(counts)


def test_the_red_bonds_of_percolation_have_dimension_three_quarters(tmp_path, rng):
    for length in (24, 96):
        grids = (1, 1, 1, 300, length, length)
        snapshots = {
            "snapshots/spins": pack(np.ones(grids, dtype=bool)),
            "snapshots/labels": np.zeros(grids, dtype=np.uint64),
            "snapshots/bonds": pack(rng.random((1, 1, 1, 300, 2, length, length)) < 0.5),
        }
        write_file(tmp_path / f"{length}.h5", length=length, datasets=snapshots)
    assert_agrees(sa.red_bond_dimension(sa.load(tmp_path)).exponent, 0.75, precision=0.07)


def test_the_mass_dimension_is_taken_at_the_chosen_temperature(tmp_path, rng):
    for length in (8, 16, 32):
        largest = length ** np.array([-0.125, 0.0])[:, None, None] * rng.normal(0.5, 0.05, (1, 2, 1, 1000))
        series = {"energy": largest, "largest_cluster": largest}
        write_file(tmp_path / f"{length}.h5", series, length=length, temperatures=[2.0, 1.0])
    assert_agrees(sa.mass_dimension(sa.load(tmp_path), 2.0).exponent, 1.875, precision=0.01)


def test_the_gyration_dimension_leaves_out_clusters_that_feel_the_lattice_or_its_edge(tmp_path, rng):
    sizes = 2.0 ** np.arange(16)
    radii = np.clip(sizes ** (1 / 1.9), 5, 40) * rng.normal(1, 0.02, (30, 1, 16))
    totals = {
        "cluster_sizes": 10 * np.stack(np.broadcast_arrays(1, sizes, sizes**2, (sizes * radii) ** 2), -1)
    }
    series = {"energy": np.ones((30, 1, 1, 4))}
    path = write_file(
        tmp_path / "a.h5", series, length=256, totals=totals, datasets={"axes/cluster_size": sizes}
    )
    assert_agrees(sa.gyration_dimension(sa.load_run(path)).exponent, 1.9, precision=0.01)
