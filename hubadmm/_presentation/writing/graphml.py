"""The network as GraphML."""

import re
from collections.abc import Iterator
from xml.sax.saxutils import escape, quoteattr

import pandas as pd

from ..tables import edge_table, node_table
from ..view import View

_TYPES = {"b": "boolean", "i": "int", "f": "double"}
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def graphml_bytes(view: View) -> Iterator[bytes]:
    view = view.respelled(lambda name: _NOT_XML.sub(lambda match: ascii(match[0])[1:-1], name))
    for line in _lines(node_table(view).sort_index(), edge_table(view)):
        yield f"{line}\n".encode()


def _lines(nodes: pd.DataFrame, edges: pd.DataFrame) -> Iterator[str]:
    ids = {name: quoteattr(name) for name in nodes["name"]}
    nodes = nodes.assign(label=nodes["name"])  # Cytoscape shows `name`, and Gephi `label`
    measures = edges.drop(columns=["source", "target"])
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for kind, table in (("node", nodes), ("edge", measures)):
        for column, dtype in table.dtypes.items():
            yield (
                f'<key id="{_key(kind, column)}" for="{kind}" attr.name="{column}" '
                f'attr.type="{_TYPES.get(dtype.kind, "string")}"/>'
            )
    yield '<graph id="network" edgedefault="undirected">'
    for name, data in zip(nodes["name"], _data_elements("node", nodes), strict=True):
        yield f"<node id={ids[name]}>{data}</node>"
    for source, target, data in zip(
        edges["source"], edges["target"], _data_elements("edge", measures), strict=True
    ):
        yield f"<edge source={ids[source]} target={ids[target]}>{data}</edge>"
    yield "</graph>\n</graphml>"


def _key(kind: str, column: str) -> str:
    """Nodes and edges have some columns of one name, and keys must differ."""
    return f"edge_{column}" if kind == "edge" and column in ("stability", "support") else column


def _data_elements(kind: str, table: pd.DataFrame) -> Iterator[str]:
    keys = [_key(kind, column) for column in table.columns]
    for row in table.itertuples(index=False, name=None):
        yield "".join(
            f'<data key="{key}">{_xml_value(value)}</data>'
            for key, value in zip(keys, row, strict=True)
            if not pd.isna(value)
        )


def _xml_value(value: str | float) -> str:
    if isinstance(value, str):
        return escape(value, {"\r": "&#13;"})
    return str(value).lower().replace("inf", "Infinity")
