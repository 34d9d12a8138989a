"""Sunlight on every roof and facade of a district, and the PV that each could carry."""

from districts.solar.potential import SolarPotential, assess_solar
from districts.solar.settings import Panels, Site, SolarSettings

__all__ = ["Panels", "Site", "SolarPotential", "SolarSettings", "assess_solar"]
