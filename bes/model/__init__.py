"""The one formulation that every way of solving uses."""
