"""Warnings of this package."""


class ConvergenceWarning(UserWarning):
    """A fit stopped before its duality gap reached the tolerance.

    The result is still feasible, and its `gap` bounds how far its objective is from the optimum.
    Its `converged` is False, and the message says what to change.
    """

    __module__ = "hubadmm"  # its stable path in pickles


class DataWarning(UserWarning):
    """The input has a fault that can make false hubs or edges.

    The fit goes on, and the message says what to change. An estimator keeps the warnings about its
    table in `data_warnings_`.
    """

    __module__ = "hubadmm"  # its stable path in pickles
