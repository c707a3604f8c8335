import subprocess
import sys

import pytest

import spinweld_analysis as sa

# A name from each module that the first release had.
RELEASED = """
    autocorrelation.autocorrelation_of cli.main collapse.Collapse commands.report crossings.Crossing
    distributions.Correlations errors.AnalysisError export.write_csv files.OutputFile fractals.count_red_bonds
    observables.too_short power_law.PowerLaw program.find_program report.write_report resampling.DRAWS
    reweighting.reweight runs.open_files scaling.update_cost sections.SECTIONS summaries.run_table
    tables.Table units.UnitWeights paper.exact figures.save
"""


def test_the_released_imports_work_in_a_new_interpreter():
    lines = ["from spinweld_analysis.{} import {}".format(*each.split(".")) for each in RELEASED.split()]
    subprocess.run([sys.executable, "-c", "\n".join(lines)], check=True)


@pytest.mark.parametrize("name", ["autocorrelation", "collapse", "crossings", "power_law"])
def test_a_function_keeps_its_name_beside_its_module(name):
    assert getattr(sa, name) is getattr(sys.modules[f"spinweld_analysis.{name}"], name)


def test_a_former_name_is_the_same_module():
    assert sa.runs is sa.loading.runs
