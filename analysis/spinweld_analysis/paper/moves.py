"""The updates that are compared on the ±J model, by name."""

from ..loading.program import Settings

MOVES: dict[str, Settings] = {
    "metropolis": {"update": ["metropolis"]},
    "bond": {"update": ["bond"]},
    "paper": {"update": ["plaquette"], "weights": "paper"},
    "fewest-merges": {"update": ["plaquette"], "weights": "fewest-merges"},
    "mixed": {"update": ["metropolis", "plaquette"], "weights": "fewest-merges"},
    "block": {"update": ["block"], "weights": "fewest-merges"},
    "cube": {"update": ["cube"], "weights": "fewest-merges"},
}


def with_metropolis(name: str) -> Settings:
    """The same clusters, on spins that reach equilibrium sooner."""
    return {**MOVES[name], "update": ["metropolis", *MOVES[name]["update"]]}
