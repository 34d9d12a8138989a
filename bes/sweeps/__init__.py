"""Fronts between two accounts, and batches of studies."""
