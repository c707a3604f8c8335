"""Means, errors and warnings from arrays, by the methods of `spinweld summary`."""
