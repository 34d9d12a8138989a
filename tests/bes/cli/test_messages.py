"""What the commands print, where no design is needed to see it."""

import subprocess
import sys
from importlib.metadata import version

from typer.testing import CliRunner

from bes.cli import app, summary
from bes.cli.progress import describe
from bes.solving.outcome import Progress
from tests.bes import street


def test_the_version_is_printed_without_the_numerical_stack():
    command = [sys.executable, "-X", "importtime", "-m", "bes", "--version"]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    assert ran.stdout == f"bes {version('district-bes')}\n"
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert imported & {"typer", "numpy", "pandas"} == {"typer"}


def test_a_bound_is_shown_only_beside_a_design():
    assert describe(Progress("Solving", bound=3_928_739)) == "Solving"
    assert describe(Progress("Solving", 1000)) == "Solving   best 1,000"
    assert describe(Progress("Solving", 1000, 990)).endswith("bound 990   gap 1.00%")


def test_check_says_what_it_is_doing_and_counts_one_building(tmp_path):
    ran = CliRunner().invoke(app, ["check", str(street.write(tmp_path, buildings=1))])
    assert "Reading the district" in ran.stderr
    assert "No problems. 1 building with" in ran.stdout


def test_a_marginal_value_is_written_out_with_its_unit():
    values = {"grid.import_limit_kw": 12_345.6, "goal.limits.capex": 2.0381}
    assert list(
        summary._limits({"objective": "totex", "currency": "EUR", "marginal_values": values})
    ) == [
        "grid.import_limit_kw binds: one more kW is worth about 12,346 EUR a year.",
        "goal.limits.capex binds: one more EUR is worth about 2.038 EUR a year.",
    ]
