"""The shape of a grid: its loops, and how far apart in angle the ends of a circuit that is not built can be.

An angle is counted as reactance · MW, in which a circuit's voltage law is `angle at from - angle at to = x · flow`.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

_SEARCHED_ISLANDS = 10  # the longest path through more is bounded instead: finding it takes exponential time

Path = tuple[tuple[int, int], ...]  # circuits, each with 1 if it is passed forward and -1 if in reverse
_Neighbours = dict[int, list[tuple[int, int, int]]]  # of each node: the other end, the circuit and its sign


@dataclass(frozen=True)
class Branch:
    """A circuit that is or may be in service."""

    start: int
    end: int
    span: float  # the most angle across it while it is in service
    firm: bool  # whether it is in service under every plan and in every opening


@dataclass(frozen=True)
class Gap:
    """The angle across a circuit that is not firm: along firm circuits, plus the difference of two islands' angles."""

    path: Path
    islands: tuple[int, ...]  # at its start and its end; none if they are the same
    most: float  # no dispatch needs more across it while it is out of service


@dataclass(frozen=True)
class Topology:
    loops: tuple[Path, ...]  # independent ones, of firm circuits; the first of each is in no earlier loop
    gaps: dict[int, Gap]
    free_islands: tuple[int, ...]  # whose angle is a decision; the others' is zero


@lru_cache(maxsize=32)
def topology_of(nodes: int, branches: tuple[Branch | None, ...]) -> Topology:
    """None stands for a circuit that is out of service."""
    firm = {at: branch for at, branch in enumerate(branches) if branch and branch.firm}
    others = {at: branch for at, branch in enumerate(branches) if branch and not branch.firm}
    neighbours, loops = _loops(firm)
    if not others:
        return Topology(loops, {}, ())
    spans = _graph(nodes, [(branch.start, branch.end, branch.span) for branch in firm.values()], min)
    islands = connected_components(spans, directed=False)[1].tolist()
    ends = sorted({node for branch in others.values() for node in (branch.start, branch.end)})
    distances = dict(zip(ends, dijkstra(spans, directed=False, indices=ends), strict=True))
    crossings = _Crossings(islands, distances, [*others.values()])
    roots = {islands[node]: node for node in reversed(ends)}
    gaps = {}
    for at, branch in others.items():
        start, end = branch.start, branch.end
        if islands[start] == islands[end]:
            gaps[at] = Gap(_path(neighbours, start, end), (), float(distances[start][end]))
        else:
            path = _path(neighbours, start, roots[islands[start]]) + _path(neighbours, roots[islands[end]], end)
            gaps[at] = Gap(path, (islands[start], islands[end]), crossings.longest(start, end))
    return Topology(loops, gaps, crossings.free_islands())


def _loops(firm: dict[int, Branch]) -> tuple[_Neighbours, tuple[Path, ...]]:
    """The grid grows outward from a node, and a circuit that closes a loop takes the shortest that there is so far."""
    whole: _Neighbours = defaultdict(list)
    for at, branch in firm.items():
        _join(whole, at, branch)
    grown: _Neighbours = defaultdict(list)
    loops, reached = [], set()
    for root in list(whole):
        waiting = deque([] if root in reached else [root])
        reached.add(root)
        while waiting:
            node = waiting.popleft()
            for other, at, _ in whole[node]:
                if other not in reached:
                    reached.add(other)
                    waiting.append(other)
                elif other in grown:  # it has had its turn
                    if grown[node]:
                        loops.append(((at, 1), *_path(grown, firm[at].end, firm[at].start)))
                    _join(grown, at, firm[at])
            grown.setdefault(node, [])
    return grown, tuple(loops)


def _join(neighbours: _Neighbours, at: int, branch: Branch) -> None:
    neighbours[branch.start].append((branch.end, at, 1))
    neighbours[branch.end].append((branch.start, at, -1))


def _path(neighbours: _Neighbours, start: int, end: int) -> Path:
    """With the fewest circuits, between two nodes of one island."""
    paths: dict[int, Path] = {start: ()}
    waiting = deque([start])
    while end not in paths:
        node = waiting.popleft()
        for other, at, sign in neighbours[node]:
            if other not in paths:
                paths[other] = (*paths[node], (at, sign))
                waiting.append(other)
    return paths[end]


def _graph(size: int, edges: Sequence[tuple[int, int, float]], pick: Callable[[float, float], float]) -> csr_array:
    """`pick` chooses among parallel edges. An edge of no length is stored, and so stays an edge."""
    lengths: dict[tuple[int, int], float] = {}
    for start, end, length in edges:
        pair = min(start, end), max(start, end)
        lengths[pair] = pick(length, lengths.get(pair, length))
    places = np.array([*lengths], dtype=np.int32).reshape(-1, 2).T
    return csr_array((np.array([*lengths.values()], dtype=float), tuple(places)), shape=(size, size))


class _Crossings:
    """The circuits that may join the firm grid's islands.

    Under any plan, islands that stay apart can be shifted so that some unbuilt circuit between them has no angle across
    it. The ends of any other are then joined by a path that enters no island twice, and the longest such is the bound.
    """

    def __init__(self, islands: list[int], distances: dict[int, np.ndarray], branches: list[Branch]) -> None:
        self._islands, self._distances = islands, distances
        self._exits: dict[int, dict[tuple[int, int], float]] = defaultdict(dict)  # by island: (from, to) -> span
        pairs = []
        for branch in (branch for branch in branches if islands[branch.start] != islands[branch.end]):
            pairs.append((islands[branch.start], islands[branch.end], branch.span))
            for way in ((branch.start, branch.end), (branch.end, branch.start)):
                exits = self._exits[islands[way[0]]]
                exits[way] = max(exits.get(way, 0.0), branch.span)
        self._links = _graph(max(islands) + 1, pairs, max)
        self._groups = connected_components(self._links, directed=False)[1]
        self._onward, self._ceiling = cache(self._search), cache(self._bound)

    def free_islands(self) -> tuple[int, ...]:
        """All but one of each group that can be joined."""
        firsts = {self._groups[island]: island for island in sorted(self._exits, reverse=True)}
        return tuple(sorted(set(self._exits) - set(firsts.values())))

    def longest(self, start: int, end: int) -> float:
        group = int(self._groups[self._islands[start]])
        if (self._groups == group).sum() > _SEARCHED_ISLANDS:
            return self._ceiling(group)
        return self._onward(start, end, frozenset([self._islands[start]]))

    def _search(self, node: int, end: int, passed: frozenset[int]) -> float:
        if self._islands[node] == self._islands[end]:
            return float(self._distances[node][end])
        lengths = (
            self._distances[node][near] + span + self._onward(far, end, passed | {self._islands[far]})
            for (near, far), span in self._exits[self._islands[node]].items()
            if self._islands[far] not in passed
        )
        return float(max(lengths, default=-np.inf))

    def _bound(self, group: int) -> float:
        """No path is longer than the heaviest tree over the islands, plus the widest way across each."""
        inside = np.flatnonzero(self._groups == group)
        border_nodes = [[*{near for near, _ in self._exits[island]}] for island in inside.tolist()]
        across = sum(max(self._distances[node][borders].max() for node in borders) for borders in border_nodes)
        return float(across - minimum_spanning_tree(-self._links[inside][:, inside]).sum())
