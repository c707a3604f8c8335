import subprocess

import numpy as np
import pytest

from spinweld_analysis.loading.program import find_program, flags


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def simulate():
    """Run the real program. Without one, the tests that ask for it fail."""
    program = find_program()

    def run(output, **settings):
        command = [program, "run", *flags(settings), "--output", str(output)]
        result = subprocess.run(command, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return output

    return run
