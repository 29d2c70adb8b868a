"""Great Expectations' Data Docs of a case: a suite for each table, and its result."""

import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Any

import great_expectations as gx
import numpy as np
import pandas as pd

from ....config.errors import InputError
from ..reading.files import CaseFiles
from ..reading.text_tables import TextTables
from .rules import ExpectationRule, Names
from .suites import Suites, expectation_of

_SITE = "case"
_LOGO = re.compile(rb"https://great-expectations-web-assets[^\"']*")  # each view of a page would report to its makers
_LOCAL_LOGO = b"static/images/logo-long.png"
# In JSON: an escaped backslash, which stays, and then each character that could end a text or an attribute in HTML.
_MARKUP = re.compile(r"""\\\\|\\"|[<>']""")
_LOOKALIKES = {"\\\\": "\\\\", '\\"': "\u201d", "<": "\u2039", ">": "\u203a", "'": "\u2019"}


class TableSuites(Suites):
    """Runs each table's own suite, an expectation a rule. That is slower than pooling them, but fit to be read."""

    def __init__(self, tables: TextTables, names: Names) -> None:
        super().__init__(tables, names)
        self._count = 0

    def _failures(self, rules: Sequence[ExpectationRule]) -> Iterator[tuple[ExpectationRule, np.ndarray]]:
        for _, group in groupby(rules, lambda rule: id(rule.part)):
            suite_rules = list(group)
            part, cells = (
                suite_rules[0].part,
                {name: cells for rule in suite_rules for name, cells in rule.cells.items()},
            )
            frame = pd.DataFrame({name: pd.Series(values, dtype=values.dtype) for name, values in cells.items()})
            frame.index = pd.Index([_label(*part.place(at)) for at in range(len(frame))])
            expectations = [
                expectation_of(rule.expectation, [*rule.cells] or [rule.column], rule.arguments) for rule in suite_rules
            ]
            title = part.table.name + f", by {part.columns[0].name}" * bool(part.series)
            for rule, result in zip(suite_rules, self.run(title, expectations, frame), strict=True):
                if not result.success:
                    yield rule, frame.index.get_indexer(result.result.get("unexpected_index_list", []))

    def _validate(self, suite: Any, frame: pd.DataFrame) -> Any:
        """Run a suite through a validation definition, which keeps the suite and its result in the context."""
        self._count += 1
        name = re.sub(r"\W+", "_", suite.name, flags=re.ASCII)[:80]
        suite.name = name + f"_{self._count}" * (name in self._source.get_asset_names())
        batches = self._source.add_dataframe_asset(suite.name).add_batch_definition_whole_dataframe("whole")
        definition = gx.ValidationDefinition(name=suite.name, data=batches, suite=self.context.suites.add(suite))
        return self.context.validation_definitions.add(definition).run(
            batch_parameters={"dataframe": frame}, result_format="COMPLETE"
        )


def _label(row: int, series: str | None) -> str:
    return f"row {row}" + f", {series}" * bool(series)


def data_docs(files: CaseFiles, validate: Callable[..., object]) -> dict[str, bytes]:
    """The site's files by their paths, whether or not the case is valid; none if it could not be read at all."""
    made: list[TableSuites] = []

    def suites_of(tables: TextTables, names: Names) -> TableSuites:
        made.append(TableSuites(tables, names))
        return made[-1]

    with suppress(InputError):
        validate(files, suites_of)
    if not made:
        return {}
    context = made[0].context
    for store in (context.expectations_store, context.validation_results_store):
        _disarm(store.store_backend)
    with tempfile.TemporaryDirectory(prefix="cauce-docs-") as folder:
        site = {
            "class_name": "SiteBuilder",
            "show_how_to_buttons": False,
            "store_backend": {"class_name": "TupleFilesystemStoreBackend", "base_directory": folder},
            "site_index_builder": {"class_name": "DefaultSiteIndexBuilder"},
        }
        context.add_data_docs_site(_SITE, site)
        context.build_data_docs(site_names=[_SITE])
        paths = {
            path.relative_to(folder): path
            for path in Path(folder).rglob("*.*")
            if path.is_file() and path.suffix != ".gif"
        }
        return {name.as_posix(): _page(name, path.read_bytes()) for name, path in paths.items()}


def _disarm(backend: Any) -> None:
    """Great Expectations puts unexpected values into its pages unescaped, where a plant's name could be a script."""
    for key in backend.list_keys():
        if key != backend.STORE_BACKEND_ID_KEY:
            backend.set(key, _MARKUP.sub(lambda found: _LOOKALIKES[found[0]], backend.get(key)))


def _page(name: Path, content: bytes) -> bytes:
    return _LOGO.sub(b"../" * (len(name.parts) - 1) + _LOCAL_LOGO, content) if name.suffix == ".html" else content
