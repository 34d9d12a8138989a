"""Hourly electricity, hot water and internal gains, estimated or measured."""

from districts.demand.estimate import Demand, estimate_demand
from districts.demand.settings import DemandSettings, MeterFile

__all__ = ["Demand", "DemandSettings", "MeterFile", "estimate_demand"]
