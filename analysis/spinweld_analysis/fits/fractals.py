"""Fractal dimensions of clusters and of their red bonds."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..errors import AnalysisError
from ..loading.run import Run
from ..loading.runs import doubts_of_sizes, one_family
from ..statistics.resampling import Estimate, bootstrap_counts, split_draws
from .observables import curve
from .power_law import PowerLaw, power_law

_LEAST_CLUSTER = 32  # smaller clusters feel the lattice
_LEAST_CLUSTERS_IN_BIN = 20
_SNAPSHOT_BLOCKS = 32


def mass_dimension(runs: Iterable[Run], temperature: float | None = None) -> PowerLaw:
    """D from the largest cluster's size, which grows as L^D at the percolation temperature."""
    points, family = [], one_family(runs)
    for run in family:
        largest = curve(run, "largest_cluster")
        index = int(np.searchsorted(largest.x, run.temperatures[run.temperature_index(temperature)]))
        points.append((run.length, largest[index] * run.sites))
    return power_law(points, doubts_of_sizes(family))


def gyration_dimension(run: Run, temperature: float | None = None) -> PowerLaw:
    """D from one lattice, as s ~ R^D over clusters well inside it. The error needs several samples."""
    totals = run.total("cluster_sizes")[:, run.temperature_index(temperature)]
    number, _, squares, moments = totals.sum(axis=0).T
    usable = (
        (run.axes["cluster_size"] >= _LEAST_CLUSTER)
        & (number >= _LEAST_CLUSTERS_IN_BIN)
        & (moments <= squares * (min(run.size) / 8) ** 2)
    )
    if usable.sum() < 3 or run.samples < 2:
        raise AnalysisError(
            "D from radii needs two samples, and three bins of clusters well inside the lattice"
        )
    resampled = np.tensordot(bootstrap_counts(run.samples, run.rng()), totals[:, usable], axes=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        sizes = resampled[..., 2] / resampled[..., 1]
        radii = np.sqrt(resampled[..., 3] / resampled[..., 2])
    # The noise is in the radii, so carry it over to the sizes along the fitted slope.
    slope = np.polyfit(np.log(radii[0]), np.log(sizes[0]), 1)[0]
    mean, draws = split_draws(sizes * (radii[0] / radii) ** slope, run.samples)
    points = [(radius, Estimate(mean[i], draws[:, i])) for i, radius in enumerate(radii[0])]
    return power_law(points, run.warnings_at(temperature, of_totals=True))


def count_red_bonds(bonds: NDArray[np.bool_], axis: int = 0) -> int | None:
    """How many bonds would each, if cut, part the two faces across `axis` (0 is x); None if they are apart.

    `bonds` is [edge, (z,) y, x] on a square or cubic lattice, whose seam across that axis is ignored.
    Every red bond lies on any one path between the faces. Without that path's bonds the rest falls into
    components, each of which bypasses the stretch between its first and last contact with the path.
    The bonds that nothing bypasses are red. This takes two graph searches, both in compiled code.
    """
    sites = np.arange(bonds[0].size).reshape(bonds[0].shape)
    source, sink = sites.size, sites.size + 1
    along = sites.ndim - 1 - axis
    faces = [np.take(sites, index, axis=along).ravel() for index in (0, -1)]
    tails = [np.full_like(faces[0], source), np.full_like(faces[1], sink)]
    heads = list(faces)
    for edge, present in enumerate(bonds):
        if edge == axis:
            present = present & ~np.isin(sites, faces[1])
        tails.append(sites[present])
        heads.append(np.roll(sites, -1, axis=sites.ndim - 1 - edge)[present])
    tail, head = np.concatenate(tails), np.concatenate(heads)

    def graph(keep: NDArray[np.bool_] | slice) -> csr_matrix:
        return csr_matrix((np.ones(len(tail[keep])), (tail[keep], head[keep])), shape=(sink + 1, sink + 1))

    _, parent = breadth_first_order(graph(slice(None)), sink, directed=False)
    if parent[source] < 0:
        return None
    path = [source]
    while path[-1] != sink:
        path.append(parent[path[-1]])
    steps = np.arange(len(path))
    position = np.full(sink + 1, -2)
    position[path] = steps
    _, component = connected_components(graph(np.abs(position[tail] - position[head]) != 1), directed=False)
    last_contact = np.zeros(component.max() + 1, dtype=int)
    np.maximum.at(last_contact, component[path], steps)
    reach = np.maximum.accumulate(last_contact[component[path]])
    # The first and last steps join the faces to the terminals, and are no bonds.
    return int(np.sum((reach == steps)[1:-2]))


def red_bonds(run: Run, temperature: float | None = None) -> Estimate:
    """The mean number of red bonds, over the snapshots and axes in which the faces are joined."""
    tallies = []
    for snapshot in run.snapshots(temperature):
        if snapshot.bonds is None or not snapshot.is_hypercubic:
            raise AnalysisError("red bonds are counted on square and cubic lattices only")
        counts = [count_red_bonds(snapshot.bonds, axis) for axis in range(len(run.size))]
        spanning = [count for count in counts if count is not None]
        tallies.append((sum(spanning), len(spanning)))
    if sum(spans > 0 for _, spans in tallies) < 8:
        raise AnalysisError(
            "red bonds need at least 8 snapshots with a spanning cluster; see `snapshot_every`"
        )
    pieces = min(run.samples if run.averages_disorder else _SNAPSHOT_BLOCKS, len(tallies))
    blocks = np.array([block.sum(axis=0) for block in np.array_split(np.array(tallies), pieces)])
    red, spans = (bootstrap_counts(pieces, run.rng()) @ blocks).T
    mean, draws = split_draws(red / np.maximum(spans, 1), pieces)
    return Estimate(float(mean), draws, run.warnings_at(temperature))


def red_bond_dimension(runs: Iterable[Run], temperature: float | None = None) -> PowerLaw:
    family = one_family(runs)
    return power_law([(run.length, red_bonds(run, temperature)) for run in family], doubts_of_sizes(family))


def fractal_dimensions(runs: Iterable[Run], temperature: float | None = None) -> dict[str, PowerLaw]:
    """Every dimension that the runs allow."""
    family = one_family(runs)
    methods: dict[str, Callable[[], PowerLaw]] = {
        "D, largest cluster": lambda: mass_dimension(family, temperature),
        "D, radius of gyration": lambda: gyration_dimension(family[-1], temperature),
        "D, red bonds": lambda: red_bond_dimension(family, temperature),
    }
    fits, reasons = {}, []
    for name, method in methods.items():
        try:
            fits[name] = method()
        except AnalysisError as error:
            reasons.append(str(error))
    if not fits:
        raise AnalysisError("; ".join(dict.fromkeys(reasons)))
    return fits
