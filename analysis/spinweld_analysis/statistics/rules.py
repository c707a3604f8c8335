"""The limits and the words that `spinweld summary` uses too. Their file gives the reason for each."""

import tomllib
from importlib.resources import files
from types import SimpleNamespace

RULES = SimpleNamespace(**tomllib.loads(files("spinweld_analysis").joinpath("rules.toml").read_text("utf-8")))
