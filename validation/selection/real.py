"""Real tables with no known network: the first nodes, and their support."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import hubadmm

from .. import _data
from .running import print_table

_TABLES: dict[str, tuple[Callable[[], Any], Any]] = {
    "WebKB": (_data.webkb, hubadmm.HubGraphicalLasso),
    "Stocks": (lambda: _data.truth("sp500")[0], hubadmm.HubGraphicalLasso),
    "Glioblastoma, 500 genes": (_data.gbm, hubadmm.HubGraphicalLasso),
    "Glioblastoma, all genes": (partial(_data.gbm, None), hubadmm.HubGraphicalLasso),
    "Senate": (_data.senate, hubadmm.HubBinaryNetwork),
    "EPI": (_data.epi, hubadmm.HubBinaryNetwork),
}
_SHOWN = 5


def report(quick: bool) -> None:
    rows = []
    for title, (load, estimator) in list(_TABLES.items())[: 1 if quick else None]:
        try:
            table = load()
        except _data.DataMissing as error:
            print(f"\n{title}: skipped. {error}")
            continue
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", hubadmm.DataWarning)
            model = estimator(progress=False).fit(table)
        best = model.node_table().nlargest(_SHOWN, "score").itertuples()
        nodes = [
            f"{'**' * at.hub}{at.name}{'**' * at.hub} ({at.score:.1f}, {at.support:.2f})"
            for at in best
        ]
        counts = {"edges": f"{model.solution_.n_edges:,}", "hubs": str(len(model.hubs_))}
        rows.append({"data": title} | counts | {"first nodes (score, support)": ", ".join(nodes)})
    if rows:
        print_table("Real tables; hubs are in bold", rows)
