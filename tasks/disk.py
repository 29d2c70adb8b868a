"""The Prefect tasks that touch the disk. They run in the flow's own process, since workers may not share its disk."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from prefect.states import Completed

from .case.files import CaseFiles, read_files
from .shell import shell_word
from .steps import step
from .store.database import DatabaseBusy
from .store.publish import publish
from .store.record import Run
from .watch import Notice, tell, warn

PATIENCE_S = 30


@step("read")
def read_case(case: str | Path, overrides: Sequence[str] | None, plan: str | Path | None = None) -> CaseFiles:
    return read_files(Path(case), tuple(overrides or ()), None if plan is None else Path(plan))


def show_cached(name: str, text: str) -> None:
    """The step that the cache made needless still has its place in the pipeline, in Prefect's state for that."""

    def cached() -> object:
        return Completed(name="Cached", message=text)

    step(name)(cached)()
    tell(Notice(text))


@step("store")
def store_results(run: Run, out: Path) -> Run:
    try:
        try:
            publish(out, patience_s=0)
        except DatabaseBusy as error:
            tell(Notice(f"{error}; waiting up to {PATIENCE_S} s"))
            publish(out, PATIENCE_S)
    except DatabaseBusy as error:
        warn(
            f"{error}, so the results wait in {out / 'runs' / run.run_id}. "
            f"Close that program, then publish them with: cauce runs publish --out {shell_word(out)}"
        )
        return replace(run, published=False)
    return replace(run, published=True)
