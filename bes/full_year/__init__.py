"""Run a design through every step of the year, and mend it where it fails."""
