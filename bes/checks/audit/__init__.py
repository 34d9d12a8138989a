"""Check a design from its stored numbers alone.

Nothing here imports the model, so a fault in an equation cannot hide in both.
"""

from collections.abc import Callable

import xarray as xr

from bes.checks.audit.accounts import check_accounts
from bes.checks.audit.balances import check_grid, check_heat, check_rooms
from bes.checks.audit.heat_network import check_heat_network
from bes.checks.audit.heating import check_heating
from bes.checks.audit.ledger import Ledger
from bes.checks.audit.limits import check_limits, check_shared_rules
from bes.checks.audit.transformer import check_rating
from bes.checks.audit.units import check_units
from bes.checks.audit.vehicles import check_vehicles
from bes.errors import AuditError


def audit(design: xr.Dataset, tell: Callable[[float], None] = lambda share: None) -> None:
    """Recompute every balance, store, limit and cost. `tell` hears the share done.

    Raises:
        AuditError: Listing each check that fails, at its worst place.
    """
    ledger = Ledger(design)
    checks = (
        check_grid,
        check_limits,
        check_shared_rules,
        check_heat,
        check_rooms,
        check_units,
        check_heating,
        check_vehicles,
        check_rating,
        check_heat_network,
        check_accounts,
    )
    for done, check in enumerate(checks):
        tell(done / len(checks))
        check(ledger)
    if ledger.faults:
        lines = "".join(f"\n  {fault}" for fault in ledger.faults)
        raise AuditError(f"The design fails its audit, so it is not handed over:{lines}")
