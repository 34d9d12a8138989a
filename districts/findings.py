"""What reading the inputs turned up: notes that the user should see, and problems that stop."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

NoteKind = Literal["assumed", "repaired", "left out", "warning"]


@dataclass(frozen=True)
class Note:
    """Something that was assumed, repaired or left out, or that deserves a second look."""

    kind: NoteKind
    source: str
    message: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.source}: {self.message}"


@dataclass(frozen=True)
class Problem:
    """A fault in an input. The message gives the row or key, the cause and the remedy."""

    source: str
    message: str


class InputError(ValueError):
    """All the problems of the inputs, grouped by file."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        by_source: dict[str, list[str]] = {}
        for problem in self.problems:
            by_source.setdefault(problem.source, []).append(problem.message)
        lines = []
        for source, messages in by_source.items():
            lines.append(f"{source}: {counted(len(messages), 'problem')}")
            lines.extend(f"  {message}" for message in messages)
        return "\n".join(lines)


@dataclass
class Findings:
    """Collects notes and problems, so that the user hears of all of them at once."""

    notes: list[Note] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def note(self, kind: NoteKind, source: str, message: str) -> None:
        self.notes.append(Note(kind, source, message))

    def problem(self, source: str, message: str) -> None:
        self.problems.append(Problem(source, message))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the problems of an `InputError` raised in the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.problems.extend(error.problems)

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))


def name_some(names: Iterable[object], most: int = 5) -> str:
    """List a few names and count the rest: 'a, b, c and 4 more'."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(count: float, thing: str) -> str:
    return f"{count:,.{1 if count % 1 else 0}f} {thing}{'' if count == 1 else 's'}"
