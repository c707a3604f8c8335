"""From output files, and from the program, to runs."""
