"""Read the program out of the linopy model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import linopy
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import sparse

from bes.model.district_model import DistrictModel, Term
from bes.model.formulation import dense, strict_linopy
from bes.solving.linear import Array, Indices, Linear, Places
from bes.solving.outcome import Listener, Progress, deaf
from bes.solving.packed import Packed
from bes.solving.program import DISTRICT, Part, Program

_BUILDINGS_AT_ONCE = 32
_AT_MOST, _EQUAL, _AT_LEAST = b"<=>"


@dataclass(frozen=True)
class _Rows:
    """Rows over all columns, with the building of each and the part that it plays there."""

    matrix: sparse.csr_array
    side: Array
    sense: NDArray[np.uint8]
    owner: Places
    place: Places

    def take(self, rows: Indices) -> "_Rows":
        owner, place = self.owner[rows], self.place[rows]
        return _Rows(self.matrix[rows], self.side[rows], self.sense[rows], owner, place)

    @property
    def bounds(self) -> tuple[Array, Array]:
        lower = np.where(self.sense == _AT_MOST, -np.inf, self.side)
        return lower, np.where(self.sense == _AT_LEAST, np.inf, self.side)


class _Columns:
    """The model's variables as vectors.

    Attributes:
        of_label: The column of each of linopy's labels.
        places: How many different places there are.
    """

    def __init__(self, model: DistrictModel) -> None:
        variables, continuous = model.linopy.variables, set(model.linopy.continuous)
        self.labels = variables.label_index.vlabels
        count = len(self.labels)
        self.of_label = np.full(self.labels.max() + 2, -1, dtype=np.int32)
        self.of_label[self.labels] = np.arange(count)
        self.lower, self.upper = np.empty(count), np.empty(count)
        self.integer, self.is_design = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
        self.owner, self.place = np.empty(count, dtype=np.int32), np.empty(count, dtype=np.int32)
        self.places, self.choices = 0, list[Indices]()
        for name, variable in variables.items():
            labels = variable.labels
            used = labels.values >= 0
            own = self.of_label[labels.values[used]].astype(np.intp)
            self.lower[own] = variable.lower.values[used]
            self.upper[own] = variable.upper.values[used]
            self.integer[own] = name not in continuous
            self.is_design[own] = not {"period", "day"} & set(labels.dims)
            self.owner[own], place = owners_of(labels, model)
            self.place[own] = self.places + place
            self.places += int(place.max(initial=0)) + 1
            if labels.dims == ("building",) and self.integer[own].all():
                self.choices.append(own)
        if (self.upper[self.integer] > 1).any():
            raise ValueError("an integer variable must be binary: give it an upper bound of 1")

    def pairs(self, pairs: list[tuple[linopy.Variable, linopy.Variable]]) -> Indices:
        labels = [np.stack([side.labels.values.ravel() for side in own], axis=1) for own in pairs]
        return self.of_label[np.concatenate([np.empty((0, 2), dtype=np.intp), *labels])]


def extract(
    model: DistrictModel, listener: Listener = deaf, *, by_building: bool = True
) -> Program:
    """Without `by_building`, the program has no parts, and keeps all rows in linopy's order."""
    with strict_linopy():
        columns = _Columns(model)
        families = dict(_families(model, columns.places))
        accounts, constants = _accounts(model, columns)
    shared = [name for name, rows in families.items() if (rows.owner == DISTRICT).any()]
    kept = {name: families.pop(name) for name in (shared if by_building else list(families))}
    kept |= accounts
    ends = np.cumsum([len(own.side) for own in kept.values()])
    rows_of = dict(zip(kept, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))
    rows = _stacked(list(kept.values()))

    price_guess = np.zeros(len(rows.side))
    for name in model.price_guess.keys() & kept.keys():
        labels = model.linopy.constraints[name].labels
        guess = model.price_guess[name].broadcast_like(labels).transpose(*labels.dims)
        price_guess[rows_of[name]] = guess.values[labels.values >= 0]

    buildings = tuple(model.inputs["building"].values.tolist())
    return Program(
        Linear(rows.matrix, *rows.bounds, columns.lower, columns.upper, columns.integer),
        tuple(_parts(list(families.values()), columns, len(buildings), listener))
        if by_building
        else (),
        columns.owner,
        columns.is_design,
        columns.labels,
        {name: rows_of[name] for name in (*accounts, *shared)},
        constants,
        price_guess,
        columns.pairs(model.exclusive),
        columns.pairs(model.opposite),
        buildings,
        tuple(columns.choices),
        _floors(model.inputs),
        tuple(columns.of_label[flow.labels.values.ravel()] for flow in model.preferred),
        tuple(
            name
            for name in shared
            if name in model.limits
            or (name in model.shared_rules and (kept[name].sense != _EQUAL).all())
        ),
    )


def _families(model: DistrictModel, places: int) -> Iterator[tuple[str, _Rows]]:
    for name, constraint in model.linopy.constraints.items():
        if constraint.is_indicator:
            raise ValueError(f"{name} is an indicator constraint: write it with a bound instead")
        matrix, _, side, sense = constraint.to_matrix_with_rhs(model.linopy.variables.label_index)
        owner, place = owners_of(constraint.labels, model)
        yield (
            name,
            _Rows(matrix, side, sense.view(np.uint32).astype(np.uint8), owner, places + place),
        )
        places += int(place.max(initial=0)) + 1


def _stacked(families: Sequence[_Rows]) -> _Rows:
    matrix = sparse.csr_array(sparse.vstack([own.matrix for own in families], "csr"))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    vectors = zip(*((own.side, own.sense, own.owner, own.place) for own in families), strict=True)
    return _Rows(matrix, *map(np.concatenate, vectors))


def _parts(
    families: Sequence[_Rows], columns: _Columns, count: int, listener: Listener
) -> Iterator[Packed[Part]]:
    """A few buildings at a time, so that the whole matrix never has to be held."""
    order = np.argsort(columns.owner, kind="stable")
    starts = np.searchsorted(columns.owner[order], np.arange(count + 1))
    position = np.empty(len(order), dtype=np.int32)
    position[order] = np.arange(len(order), dtype=np.int32)
    for first in range(0, count, _BUILDINGS_AT_ONCE):
        listener(Progress(f"Slicing the model by building, {first / count:.0%} done"))
        end = min(first + _BUILDINGS_AT_ONCE, count)
        batch = _stacked(
            [own.take(np.flatnonzero((own.owner >= first) & (own.owner < end))) for own in families]
        )
        for building in range(first, end):
            rows = batch.take(np.flatnonzero(batch.owner == building))
            band, own = rows.matrix, order[starts[building] : starts[building + 1]]
            if ((owners := columns.owner[band.indices]) != building).any():
                whose = "the whole district" if DISTRICT in owners else "another building"
                raise ValueError(f"a constraint over `building` holds a variable of {whose}")
            entries = band.data, position[band.indices] - np.int32(starts[building]), band.indptr
            matrix = sparse.csr_array(entries, (len(rows.side), len(own)))
            lower, upper = columns.lower[own], columns.upper[own]
            linear = Linear(matrix, *rows.bounds, lower, upper, columns.integer[own])
            yield Packed(Part(linear, own, np.append(columns.place[own], rows.place)))


def _accounts(model: DistrictModel, columns: _Columns) -> tuple[dict[str, _Rows], dict[str, float]]:
    """A row without a limit for each account, and the part of it that no decision changes."""
    found = {name: _account(model.account_terms(name), columns) for name in model.accounts}
    (capex, capex_constant), (opex, opex_constant) = found["capex"], found["opex"]
    found["totex"] = capex + opex, capex_constant + opex_constant
    nobody = np.array([DISTRICT], dtype=np.int32)
    free = np.array([np.inf]), np.array([_AT_MOST], dtype=np.uint8), nobody, nobody
    rows = {name: _Rows(row, *free) for name, (row, _) in found.items()}
    return rows, {name: constant for name, (_, constant) in found.items()}


def _account(terms: list[Term], columns: _Columns) -> tuple[sparse.csr_array, float]:
    row, constant = np.zeros(len(columns.labels)), 0.0
    for term in terms:
        if isinstance(term, xr.DataArray):
            constant += float(term.sum())
            continue
        parts = dense(term.to_linexpr() if isinstance(term, linopy.Variable) else term).variables
        labels, factors = parts["vars"].values, parts["coeffs"].set_dims(parts["vars"].sizes).values
        np.add.at(row, columns.of_label[labels[labels >= 0]], factors[labels >= 0])
        constant += float(parts["const"].sum())
    used = np.flatnonzero(row).astype(np.int32)
    starts = np.array([0, len(used)], dtype=np.int32)
    return sparse.csr_array((row[used], used, starts), (1, len(row))), constant


def _floors(inputs: xr.Dataset) -> dict[str, float]:
    """A tenth of the bill and of the carbon, were all demand met by electricity from the grid."""
    demands = ("electricity_demand_kw", "hot_water_demand_kw", "thermostat_heat_kw")
    kwh = sum(inputs[key].sum("building") for key in demands) * inputs["weight"] * inputs["step_h"]
    bill, carbon = (float((kwh * abs(inputs[key])).sum()) / 10 for key in ("buy", "carbon_kg_kwh"))
    return {"opex": bill, "totex": bill, "gwp": carbon}


def owners_of(labels: xr.DataArray, model: DistrictModel) -> tuple[Places, Places]:
    """The building of each label in use, and its position among that building's."""
    inputs, used = model.inputs, labels.values >= 0
    owner = np.full((1,) * labels.ndim, DISTRICT)
    along: list[Indices] = list(np.indices(used.shape, sparse=True))
    for axis, dim in enumerate(labels.dims):
        if key := model.owner_key(dim):
            ids = inputs.variables[key].values[inputs.indexes[dim].get_indexer(labels.indexes[dim])]
            owners, shape = inputs.indexes["building"].get_indexer(ids), along[axis].shape
            order = np.argsort(owners, kind="stable")
            rank = np.empty(len(order), dtype=np.intp)
            rank[order] = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
            owner, along[axis] = owners.reshape(shape), rank.reshape(shape)
    place = np.zeros((), dtype=np.intp)
    for position in along:
        place = place * (position.max(initial=0) + 1) + position
    return (
        np.broadcast_to(owner.astype(np.int32), used.shape)[used],
        np.broadcast_to(place.astype(np.int32), used.shape)[used],
    )
