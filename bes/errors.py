"""The ways in which a sound study can end without a design."""


class NoDesignError(RuntimeError):
    """The study is infeasible, or time ran out before any design was found."""


class AuditError(RuntimeError):
    """A design broke a balance, a limit or a cost when checked independently."""


class SolverError(RuntimeError):
    """The solver ended in a way that says nothing about the study."""
