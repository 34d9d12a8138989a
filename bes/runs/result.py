"""A design as the user gets it, which saves itself with its report."""

from collections.abc import Callable
from pathlib import Path

from bes.report import write_report
from bes.report.notebook import result_html
from bes.results.design import Design, load_design
from bes.results.folder import output_folder

# Not every run writes these, and those of an earlier run would pass for its own.
_OCCASIONAL = (
    "seasons.csv",
    "breaches.csv",
    "full_year_transformer.csv",
    "pipes.csv",
    "plant.csv",
    "plant_operation.csv",
    "report.html",
    "tables.xlsx",
)


class Result(Design):
    """What `bes.run` returns and `bes.load_result` reads.

    Attributes:
        data: Every input, size, flow and account of the model.
        study: The study with all its defaults filled in.
        notes: What was assumed, repaired or left out, and any warnings.
        reference: The same as `data` for today's heating and PV, free of the study's limits.
        full_year: The same as `data` for the design run through every step of the year, if
            that was asked for.
    """

    def save(self, folder: Path | str, *, report: bool = True) -> None:
        """Write the data files, all or none of them, and then the report.

        Args:
            report: False leaves out the report, which `bes report` can make later.
        """
        self._save(Path(folder), report, lambda stage: None)

    def _save(self, folder: Path, report: bool, tell: Callable[[str], None]) -> None:
        with output_folder(folder) as new:
            self._write_data(new, tell)
            stale = [name for name in _OCCASIONAL if not (new / name).exists()]
        for name in stale:
            (folder / name).unlink(missing_ok=True)
        if report:
            # On its own, so that a fault in the report cannot lose a long solve.
            tell("Writing the report")
            with output_folder(folder) as new:
                write_report(self, new, tell=tell)

    def _repr_html_(self) -> str:
        return result_html(self)


def load_result(path: Path | str) -> Result:
    """Read a `result.nc`, or the one in a folder. The study's input files need not exist.

    Raises:
        InputError: If it is missing, damaged, or written by a later version of bes.
    """
    return Result(**vars(load_design(path)))
