"""Read a solution back into labelled arrays."""

from typing import Any

import numpy as np
import xarray as xr

from bes.model.district_model import DistrictModel
from bes.model.roles import Role
from bes.solving.outcome import Solution
from bes.solving.program import Program, evaluate

_ORDER = (
    "building",
    "transformer",
    "plant",
    "option",
    "surface",
    "vehicle_group",
    "period",
    "step",
)


def read_out(model: DistrictModel, program: Program, solution: Solution) -> xr.Dataset:
    """The model's inputs with every reported quantity, and the accounts item by item."""
    by_label, read = program.by_label(solution.x), dict[str, Any]()
    for variable, rule in model.settled:
        settled = rule(lambda term: evaluate(term, by_label))
        by_label[variable.labels.values] = settled.transpose(*variable.dims).values
    for name, output in model.outputs.items():
        values = evaluate(output.term, by_label).variable
        values = values.transpose(*_ORDER, ..., missing_dims="ignore")
        read[name] = values.dims, values.values, output.attrs
    for name in model.shared_rules:
        labels = model.linopy.constraints[name].labels
        excess = np.zeros(labels.shape)
        excess[labels.values >= 0] = program.excess(
            program.shared_rows[name], by_label[program.labels]
        )
        read[f"{name}_excess"] = labels.dims, excess, {"role": str(Role.SHARED_ROW), "row": name}

    accounts = list(model.accounts)
    items = list(dict.fromkeys(item for terms in model.accounts.values() for item, _ in terms))
    own = np.zeros((len(accounts), len(items), model.inputs.sizes["building"]))
    shared = np.zeros(own.shape[:2])
    for row, terms in enumerate(model.accounts.values()):
        for item, term in terms:
            amount = evaluate(term, by_label)
            if "building" in amount.dims:
                others = tuple(axis for axis, dim in enumerate(amount.dims) if dim != "building")
                own[row, items.index(item)] += np.nansum(amount.values, axis=others)
            else:
                shared[row, items.index(item)] += np.nansum(amount.values)
    read["account"] = "account", np.array(accounts, dtype=object)
    read["item"] = "item", np.array(items, dtype=object)
    read["building_accounts"] = ("account", "item", "building"), own
    read["shared_accounts"] = ("account", "item"), shared
    return model.inputs.assign(read)
