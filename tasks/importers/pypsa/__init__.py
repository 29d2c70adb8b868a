"""A PyPSA network as a case. PyPSA itself reads the files."""

from pathlib import Path

from ...pypsa_library import quiet_pypsa
from ..draft import Draft
from .constraints import add_constraints
from .conversion import Conversion
from .demand import add_deficit, add_demand, add_load_shedding, add_nodes, loads_by_bus, scale_of
from .generators import add_generator
from .layout import choose_layout
from .lines import add_lines
from .links import add_links, find_links
from .reading import read_network
from .series import SeriesWriter
from .source import Source
from .storage import add_storage_units, add_store, inflows_of

_EXACT_GAP = 1e-4


def convert(source: Path, every_snapshot: bool = False) -> Draft:
    """With `every_snapshot`, a large network keeps each snapshot as a block, in place of representative days."""
    draft = Draft(f"Import of the PyPSA network {source.resolve().name}")
    draft.settings["name"] = source.resolve().stem
    with quiet_pypsa() as pypsa:
        _fill(draft, Source(read_network(pypsa, source, draft.report), draft.report), every_snapshot)
    return draft


def _fill(draft: Draft, source: Source, every_snapshot: bool) -> None:
    inflows, links = inflows_of(source), find_links(source)
    loads = loads_by_bus(source)
    layout = choose_layout(source, [row for rows in inflows.values() for row in rows], every_snapshot=every_snapshot)
    draft.settings["horizon"] = layout.horizon
    writer = SeriesWriter(draft, source.snapshots, layout)
    work = Conversion(source=source, draft=draft, layout=layout, writer=writer, scale=scale_of(source, loads))

    add_nodes(work)
    add_demand(work, loads)
    add_load_shedding(work, loads)
    for generator in source["generators"]:
        add_generator(work, generator)
    add_storage_units(work, inflows)
    for store in source["stores"]:
        if source.bus_of(store) in work.nodes:
            add_store(work, store)
    add_lines(work)
    add_links(work, links)
    add_constraints(work, links.atmosphere)
    add_deficit(work, loads)
    writer.finish()

    for shunt in source["shunt_impedances"]:
        shunt.not_needed("PyPSA's optimisation ignores them")
    source.report_unread()
    draft.report.assumed("Currency", "PyPSA names none, so the label is USD; the setting currency changes it")
    if layout.is_exact:  # so that the result can be compared with PyPSA's
        for section in ("operation", "expansion"):
            draft.settings.setdefault(section, {})["gap"] = _EXACT_GAP
