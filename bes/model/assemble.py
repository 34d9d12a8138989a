"""Put the whole model together."""

from bes.assembly import build_model as build_model
from bes.model.formulation import strict_linopy as strict_linopy
