"""The one place where users' text files and tables are decoded."""

from districts.tables.numbers import is_missing, parse_numbers
from districts.tables.table import Table, read_table
from districts.tables.text import decode_text

__all__ = ["Table", "decode_text", "is_missing", "parse_numbers", "read_table"]
