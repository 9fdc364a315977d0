"""The scikit-learn estimators."""

from .binary import HubBinaryNetwork
from .continuous import HubCovarianceGraph, HubGraphicalLasso
from .difference import HubDifference

__all__ = ["HubBinaryNetwork", "HubCovarianceGraph", "HubDifference", "HubGraphicalLasso"]
