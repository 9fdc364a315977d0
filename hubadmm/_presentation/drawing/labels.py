"""Put names beside nodes without covering one another."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from numpy.typing import NDArray

from ..._inputs.text import printable

# A name is text: never mathematics, never TeX.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}

_LONGEST = 24
_CLEARANCE = 4.0  # points
_ANGLES = np.radians([90, 270, 0, 180, 45, 135, 315, 225, 68, 112, 292, 248, 22, 158, 338, 202])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def shortened(name: str) -> str:
    text = printable(name)
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 9]}\u2026{text[-8:]}"


class _Label(NamedTuple):
    node: int
    text: Any
    half: NDArray[np.float64]  # its width and height
    leader: Any  # a line to the node, for a name that must show even where it is crowded


class Labeller(Artist):
    """Places the names when drawn, since later subplots can still resize the axis.

    All lengths are in points.
    """

    def __init__(self, ax: Any, positions: NDArray[np.float64], radii: NDArray[np.float64]) -> None:
        super().__init__()
        self._ax, self._positions, self._radii = ax, positions, radii
        self._labels: list[_Label] = []
        self.set(zorder=0, in_layout=False)  # drawn before the names
        ax.add_artist(self)

    def add(self, node: int, name: str, *, insist: bool, **style: Any) -> None:
        """Earlier names choose first. With no free place, a name hides unless it may `insist`."""
        at = {"xy": self._positions[node], "xytext": (0, 0), "textcoords": "offset points"}
        text = self._ax.annotate(
            name, **at, ha="center", va="center", in_layout=False, **LITERAL, **style
        )
        half = text.get_window_extent().size * 36 / self._ax.figure.dpi + (2 if insist else 0.3)
        leader = None
        if insist:
            line = {"arrowstyle": "-", "lw": 0.7, "shrinkA": 0, "shrinkB": self._radii[node]}
            leader = self._ax.annotate(
                "", **at, arrowprops=line, zorder=text.get_zorder() - 0.5, in_layout=False
            )
        self._labels.append(_Label(node, text, half, leader))

    def draw(self, renderer: Any) -> None:
        points_per_pixel = 72 / self._ax.figure.dpi
        centres = self._ax.transData.transform(self._positions) * points_per_pixel
        frame = self._ax.bbox.get_points() * points_per_pixel
        markers = np.column_stack([centres, self._radii, self._radii])
        # Boxes, as centre, half width and half height. A bold name has a line to its node, and
        # any other must stay clear of all the other nodes, or it would seem to be theirs.
        widened = markers + np.array([0, 0, _CLEARANCE, _CLEARANCE])
        bold = markers[[label.node for label in self._labels if label.leader is not None]]
        taken = np.empty((0, 4))
        for label in self._labels:
            nodes = np.delete(widened, label.node, axis=0) if label.leader is None else bold
            offset = self._place(label, centres[label.node], frame, np.vstack([taken, nodes]))
            if offset is not None:
                taken = np.vstack([taken, [*(centres[label.node] + offset), *label.half]])

    def _place(self, label: _Label, centre: Any, frame: Any, taken: Any) -> Any:
        """Move a name to the nearest free place, and return its offset, or None if it hides."""
        half, insist = label.half, label.leader is not None
        gaps = self._radii[label.node] + np.array([1.0, 10, 20, 32, 46, 62] if insist else [1.0])
        to_edge = _DIRECTIONS / np.abs(_DIRECTIONS).max(axis=1, keepdims=True) * half
        offsets = np.concatenate([gap * _DIRECTIONS + to_edge for gap in gaps])
        places = centre + offsets
        overlap = half + taken[:, 2:] - np.abs(places[:, None] - taken[:, :2])
        outside = np.maximum(frame[0] + half - places, places + half - frame[1])
        crowding = overlap.clip(0).prod(axis=2).sum(axis=1) + 10 * outside.clip(0).sum(axis=1)
        best = int(np.argmin(crowding))
        shown = insist or bool(crowding[best] == 0)
        label.text.set(position=tuple(offsets[best]), visible=shown)
        if insist:
            label.leader.set(position=tuple(offsets[best]), visible=best >= len(_DIRECTIONS))
        return offsets[best] if shown else None
