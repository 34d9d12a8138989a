"""What is typical of a building of a given use and age."""

from districts.archetypes.catalogue import USES
from districts.archetypes.overrides import OVERRIDES
from districts.archetypes.physics import building_physics

__all__ = ["OVERRIDES", "USES", "building_physics"]
