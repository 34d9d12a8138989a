"""Each transformer's load against its rating, and the price of that rating."""

import json

from bes.checks.audit.accounts import annual_share
from bes.checks.audit.ledger import Ledger


def check_rating(ledger: Ledger) -> None:
    if "transformer_rating_kw" not in ledger.design:
        return
    rating_kw, table = ledger["transformer_rating_kw"], ledger.settings["grid"]["transformer"]
    if "grid.transformer.rating_kw" not in json.loads(
        ledger.design.attrs.get("broken_limits", "{}")
    ):
        ledger.at_most("a transformer's load", ledger["import_kw"] + ledger["export_kw"], rating_kw)
    if "transformer" in ledger["account"].values:
        ledger.expect("transformer", "transformer", rating_kw)
    if table is None:
        return

    def in_kw(kw: float | None, kva: float | None) -> float | None:
        return kw if kva is None else kva * table["power_factor"]

    nearest = []
    for name, chosen_kw in zip(ledger["transformer"].values, rating_kw.values, strict=True):
        own = table["by_id"].get(name, table)
        existing_kw = in_kw(own["existing_kw"], own["existing_kva"])
        if existing_kw is None:
            existing_kw = in_kw(table["existing_kw"], table["existing_kva"])
        upgrades = table["upgrades"] if own["upgrades"] is None else own["upgrades"]
        offers = [
            (existing_kw, 0.0),
            *((in_kw(u["kw"], u["kva"]), u["cost"]) for u in upgrades or ()),
        ]
        nearest.append(min(offers, key=lambda offer: (abs(offer[0] - chosen_kw), offer[1])))
    offered_kw, price = (rating_kw.copy(data=list(column)) for column in zip(*nearest, strict=True))
    ledger.equal("a transformer's rating against those on offer", rating_kw, offered_kw)
    upgrade = {"life_years": table["life_years"], "bare_module_factor": 1.0}
    ledger.expect(
        "capex", "transformer", price * annual_share(ledger.settings["economics"], upgrade)
    )
