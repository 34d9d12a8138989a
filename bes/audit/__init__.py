"""Check a design from its stored numbers alone.

Nothing here imports the model, so a fault in an equation cannot hide in both.
"""

import xarray as xr

from bes.audit.accounts import check_accounts
from bes.audit.balances import check_grid, check_heat, check_rooms
from bes.audit.books import Books
from bes.audit.limits import check_limits
from bes.audit.units import check_units
from bes.errors import AuditError


def audit(design: xr.Dataset) -> None:
    """Recompute every balance, store, limit and cost.

    Raises:
        AuditError: Listing each check that fails, at its worst place.
    """
    books = Books(design)
    for check in (check_grid, check_limits, check_heat, check_rooms, check_units, check_accounts):
        check(books)
    if books.faults:
        lines = "".join(f"\n  {fault}" for fault in books.faults)
        raise AuditError(f"The design fails its audit, so it is not handed over:{lines}")
