import pytest

from tests.docs.reader import Block, Reader, missing_line

PRINTED = """2 buildings, 3,830 m2. Within 0.14% of the least.
  Total    39,441   80,795   CHF
  main-15   -0.30
"""


@pytest.mark.parametrize(
    "shown",
    [
        "2 buildings, 3,830 m2. Within ... of the least.\n\n...\nTotal 39,441 80,795 CHF",
        "Total 40,000 ... CHF",
        "main-15 -0.31",
    ],
)
def test_output_that_was_printed_is_found(shown):
    assert missing_line(shown, PRINTED) is None


@pytest.mark.parametrize(
    "shown",
    [
        "3 buildings",
        "Total 42,000",
        "Total 39,441 70,000",
        "Totex 39,441",
        "main-16",
        "main-15 0.30",
        "Total 39,441\n2 buildings",
    ],
)
def test_other_output_is_not(shown):
    assert missing_line(shown, PRINTED) == shown.splitlines()[-1]


@pytest.mark.parametrize(
    "block",
    [
        Block("sh", "", "bes check missing.toml"),
        Block("sh", "", "bes --help", status=2),
        Block("sh", "", "make results"),
        Block("toml", "", "gap = 0.01"),
        Block("text", "", "never printed"),
    ],
)
def test_a_step_that_fails_or_cannot_be_taken_stops_the_reader(block, tmp_path):
    with Reader(tmp_path) as reader, pytest.raises(AssertionError):
        reader.follow(block)
