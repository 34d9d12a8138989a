"""Footprints, heights, uses and roofs, read from the files that cities publish."""
