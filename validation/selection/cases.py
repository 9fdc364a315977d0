"""The simulated cases of the selection study."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from hubadmm import simulate

from .. import networks

_GENERATORS: dict[str, Any] = {
    "HGL": simulate.gaussian,
    "HCG": simulate.covariance,
    "HBN": simulate.ising,
}
_HUB_FREE = ("random", "chain", "grid", "blocks", "independent")


class Case(NamedTuple):
    """`n_hubs` is None where the kind decides. Without `peers`, only the default runs."""

    model: str
    kind: str
    n: int
    p: int
    n_hubs: int | None
    replicates: int
    peers: bool = True

    @property
    def name(self) -> str:
        size = "-".join(str(k) for k in (self.n, self.p, self.n_hubs) if k is not None)
        return f"{self.model}-{self.kind}-{size}"

    def draw(self, seed: int) -> tuple[networks.Network, networks.Array | None]:
        """The network, and its theta if it is one of the paper's."""
        if self.kind == "forest":
            return networks.regulator_forest(self.n, self.p, seed), None
        if self.kind == "strong":
            return networks.strong_hubs(self.n, self.p, self.n_hubs or 0, seed), None
        if self.kind in _HUB_FREE:
            return networks.hub_free(self.kind, self.n, self.p, seed), None
        rng = np.random.default_rng(seed)
        data = None
        while data is None or not np.ptp(data.X, axis=0).all():  # no method takes a constant column
            data = _GENERATORS[self.model](self.n, self.p, self.n_hubs, setup=self.kind, seed=rng)
        return networks.Network(data.X, data.hubs, sparse.csr_array(data.adjacency)), data.theta


CASES = (
    Case("HGL", "I", 250, 200, 4, 20),
    Case("HGL", "I", 250, 500, 10, 10),
    Case("HGL", "I", 1000, 1500, 30, 3),
    Case("HGL", "II", 250, 500, 10, 10),
    Case("HGL", "III", 250, 500, None, 40),
    Case("HGL", "forest", 400, 2000, None, 5, peers=False),
    Case("HGL", "strong", 400, 300, 10, 5),
    Case("HGL", "I", 100, 500, 10, 10),
    Case("HCG", "I", 100, 200, 4, 40),
    Case("HCG", "I", 500, 1000, 20, 3),
    Case("HBN", "I", 100, 50, 5, 150),
    Case("HBN", "I", 1000, 50, 5, 10),
    Case("HGL", "I", 250, 200, 0, 20),
    Case("HGL", "I", 100, 500, 0, 30, peers=False),
    Case("HGL", "I", 250, 500, 0, 30, peers=False),
    Case("HGL", "I", 1000, 1500, 0, 10, peers=False),
    Case("HCG", "I", 100, 200, 0, 60, peers=False),
    Case("HBN", "I", 100, 50, 0, 60, peers=False),
    Case("HBN", "I", 1000, 50, 0, 30, peers=False),
    *(
        Case("HGL", kind, n, p, 0, replicates, peers=False)
        for kind in _HUB_FREE
        for n, p, replicates in ((100, 100, 30), (1000, 300, 20), (400, 3000, 3))
    ),
)
QUICK_CASES = (
    Case("HGL", "I", 150, 60, 2, 2),
    Case("HGL", "forest", 150, 100, None, 1, peers=False),
    Case("HGL", "grid", 150, 49, 0, 1, peers=False),
    Case("HCG", "I", 300, 60, 2, 1),
    Case("HBN", "I", 400, 25, 1, 1),
)
