"""From spinweld's HDF5 files to exponents and figures.

>>> import spinweld_analysis as sa
>>> runs = sa.load("runs")
>>> fit = sa.collapse(sa.curves(runs, "binder"), sa.curves(runs, "susceptibility"))
>>> sa.figures.collapse(fit)
"""

from . import figures
from .autocorrelation import autocorrelation, dynamic_exponent
from .caveats import TrustWarning
from .collapse import collapse
from .crossings import crossing, crossings, decay_time, level_crossing, peak
from .distributions import cluster_size_distribution, correlations, overlap_distribution, relaxation
from .errors import AnalysisError
from .export import dataset, write_csv
from .fractals import gyration_dimension, mass_dimension, red_bond_dimension
from .observables import curve, curves
from .power_law import power_law
from .report import write_report
from .resampling import Curve, Estimate
from .reweighting import reweight
from .run import Run
from .runs import families, load, load_run
from .units import unit_weights

__all__ = [
    "AnalysisError",
    "Curve",
    "Estimate",
    "Run",
    "TrustWarning",
    "autocorrelation",
    "cluster_size_distribution",
    "collapse",
    "correlations",
    "crossing",
    "crossings",
    "curve",
    "curves",
    "dataset",
    "decay_time",
    "dynamic_exponent",
    "families",
    "figures",
    "gyration_dimension",
    "level_crossing",
    "load",
    "load_run",
    "mass_dimension",
    "overlap_distribution",
    "peak",
    "power_law",
    "red_bond_dimension",
    "relaxation",
    "reweight",
    "unit_weights",
    "write_csv",
    "write_report",
]
