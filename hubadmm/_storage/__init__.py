"""How fits are pickled, and how the pickles of earlier releases open. See docs/storage.md.

Classes are named here by their paths, so this package imports none that it stores.
"""

from .migrations import answer_to_old_paths
from .records import Stored, _restore

__all__ = ["Stored", "_restore", "answer_to_old_paths"]
