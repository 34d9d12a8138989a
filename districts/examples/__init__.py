"""Made-up districts, written out as files to edit."""

from districts.examples.writing import EXAMPLES, write_example

__all__ = ["EXAMPLES", "write_example"]
