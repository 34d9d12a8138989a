"""What counts as the same name, and as no value, however a table spells them."""

import unicodedata
from functools import lru_cache

MISSING = (
    *("", "-", "--", "---", "\u2013", "\u2014", "?", "na", "n/a", "n.a.", "n/e", "nan", "<na>"),
    *("null", "none", "#n/a", "#na", "#nv", "k.a.", "missing", "unknown", "<null>", "nat"),
)
"""How exporters write that there is no value."""


def is_blank(text: str) -> bool:
    return text.lower() in MISSING


@lru_cache(maxsize=10_000)
def fold(text: str) -> str:
    """Only the letters and digits, without case or accents, for comparing names."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if c.isalnum())
