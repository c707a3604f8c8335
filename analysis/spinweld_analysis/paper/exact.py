"""Exact and published values to compare with."""

import math

from scipy.optimize import brentq

ONSAGER = 2 / math.log(1 + math.sqrt(2))
ISING_NU, ISING_GAMMA = 1.0, 7 / 4
PERCOLATION_NU, PERCOLATION_GAMMA = 4 / 3, 43 / 18

# The probability that critical percolation wraps a torus along one given axis, by dimension.
CRITICAL_WRAPPING = {2: 0.521058, 3: 0.258}


def aff_critical_temperature(x: float) -> float:
    return float(brentq(lambda t: math.sinh(2 / t) * math.sinh((1 - x) / t) - 1, 0.1, 3))


def nishimori_temperature(kappa: float) -> float:
    return 2 / math.log(1 / kappa - 1)
