"""What the model's equations are made of."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import linopy
import numpy as np
import xarray as xr

Expression: TypeAlias = linopy.Variable | linopy.LinearExpression
Term: TypeAlias = Expression | xr.DataArray
Bound: TypeAlias = float | xr.DataArray


@dataclass(frozen=True)
class Output:
    """A quantity that is evaluated at the solution and saved with the result."""

    term: Term
    attrs: dict[str, Any] = field(default_factory=dict)


def total(terms: Sequence[Term], less: Sequence[Term] = ()) -> Term:
    """Add terms up, and take those of `less` away, in one step. One by one is much slower."""
    signed = [*((1.0, term) for term in terms), *((-1.0, term) for term in less)]
    given = (sign * term for sign, term in signed if isinstance(term, xr.DataArray))
    constant = sum(given, xr.DataArray(0.0))
    linear = [(sign, term) for sign, term in signed if not isinstance(term, xr.DataArray)]
    if not linear:
        return constant
    merged: Any = _side_by_side(linear)
    if merged is None:
        each = [term * sign for sign, term in linear]
        merged = linopy.merge(each) if len(each) > 1 else each[0]
    return merged + constant if constant.any() else merged


def _side_by_side(terms: list[tuple[float, Expression]]) -> linopy.LinearExpression | None:
    """The sum, if all have the same coordinates and none is masked, so that none needs aligning."""
    first, factors, labels, constants = None, [], [], []
    for sign, term in terms:
        if isinstance(term, linopy.Variable):
            like, own = term.labels, term.labels.values[..., None]
            own_factors, constant = np.ones(own.shape), np.where(own[..., 0] < 0, np.nan, 0.0)
        elif not isinstance(term, linopy.LinearExpression) or term.is_sparse:
            return None
        else:
            like, parts = term.data["const"], term.data.variables
            sizes = {**like.sizes, "_term": term.data.sizes["_term"]}
            own, own_factors = (parts[key].set_dims(sizes).values for key in ("vars", "coeffs"))
            constant = like.values
        first = like if first is None else first
        if np.isnan(constant).any() or not _has_same_labels(like, first):
            return None
        factors.append(sign * own_factors)
        labels.append(own)
        constants.append(sign * constant)
    assert first is not None
    dims = (*first.dims, "_term")
    data = {
        "coeffs": (dims, np.concatenate(factors, -1)),
        "vars": (dims, np.concatenate(labels, -1)),
        "const": (first.dims, sum(constants)),
    }
    return linopy.LinearExpression(xr.Dataset(data, first.coords), terms[0][1].model)


def _has_same_labels(one: xr.DataArray, other: xr.DataArray) -> bool:
    is_plain = one.dims == other.dims and set(one.coords) == set(one.dims) == set(other.coords)
    return is_plain and all(one.get_index(dim).equals(other.get_index(dim)) for dim in one.dims)


def weighted(*pairs: tuple[Bound, linopy.Variable]) -> linopy.LinearExpression:
    """The sum of factors times variables that share their coordinates, with none masked.

    Every operator of linopy takes milliseconds, however small its arrays. This takes one.
    """
    first = pairs[0][1]
    factors = [xr.as_variable(getattr(own, "variable", own)) for own, _ in pairs]
    dims = (*first.dims, "_term")
    data = {
        "coeffs": (dims, np.stack([own.set_dims(first.sizes).values for own in factors], -1) * 1.0),
        "vars": (dims, np.stack([variable.labels.values for _, variable in pairs], -1)),
        "const": (first.dims, np.zeros(first.shape)),
    }
    return linopy.LinearExpression(xr.Dataset(data, first.labels.coords), first.model)
