"""Directed graphs, given by the successors of each node."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def reached(successors: Callable[[Node], Iterable[Node]], starts: Iterable[Node]) -> set[Node]:
    """Return some nodes, and all that they lead to."""
    found, pending = set(), list(starts)
    while pending:
        if (node := pending.pop()) not in found:
            found.add(node)
            pending += successors(node)
    return found


def strong_components(edges: Mapping[Node, Iterable[Node]]) -> Iterator[list[Node]]:
    """Yield the strongly connected components, each after those that it leads to (Tarjan, 1972).

    The nodes are the keys of `edges`, and keep that order within a component.

    >>> list(strong_components({"z": "zyw", "x": "y", "y": "x"}))
    [['x', 'y'], ['z']]
    """
    position = {node: k for k, node in enumerate(edges)}
    number: dict[Node, int] = {}
    lowest: dict[Node, int] = {}
    open_nodes: list[Node] = []
    for root in edges:
        # A long chain of equations would be too deep for recursion.
        path = [] if root in number else [(root, iter(edges[root]))]
        while path:
            node, others = path[-1]
            if node not in number:
                number[node] = lowest[node] = len(open_nodes)
                open_nodes.append(node)
            for other in others:
                if other in number:
                    lowest[node] = min(lowest[node], lowest[other])
                elif other in edges:
                    path.append((other, iter(edges[other])))
                    break
            else:
                path.pop()
                if lowest[node] < number[node]:
                    parent = path[-1][0]
                    lowest[parent] = min(lowest[parent], lowest[node])
                    continue
                component = open_nodes[number[node] :]
                del open_nodes[number[node] :]
                lowest.update(dict.fromkeys(component, len(edges)))
                yield sorted(component, key=position.__getitem__)
