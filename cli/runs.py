"""The commands on the list of runs."""

import sys
from contextlib import suppress
from typing import Annotated

import typer

from .errors import reported
from .options import RESULTS, Json, Out
from .summary import plan_entries, print_plan
from .terminal import money, percent, print_json, print_table, say

app = typer.Typer()


@app.callback(invoke_without_command=True)
@reported
def runs(context: typer.Context, out: Out = RESULTS, json: Json = False) -> None:
    """List the runs, newest first, unfinished ones too. Any that wait in their folders are published first."""
    if context.invoked_subcommand:
        # `cauce runs --out DIR publish` means the same as `cauce runs publish --out DIR`.
        context.default_map = {context.invoked_subcommand: {"out": out}}
        return
    from ..tasks.shell import shell_word
    from ..tasks.store.database.listing import RESUMABLE, all_runs
    from ..tasks.store.database.publish import publish
    from ..tasks.store.runs.damage import unreadable_records

    try:
        publish(out, timeout_s=2, on_damage=_warn)
    except (RuntimeError, OSError) as error:
        _warn(f"{error}, so some finished runs are not in it yet")
    for path in unreadable_records(out):
        _warn(f"{path} is damaged or of a later Cauce, so its run cannot be resumed, reused or published")
    rows = all_runs(out)
    if json:
        print_json(rows)
        return
    if not rows:
        say(f"There are no runs in {out}.")
        return
    cells = (
        (
            row["run_id"],
            " / ".join(filter(None, (row["case_name"], row["variant"]))),
            row["flow"] or "",
            "at a limit" if row["status"] == "completed" and row["converged"] is False else row["status"],
            "" if row["upper_bound"] is None else money(row["upper_bound"], row["upper_bound"]),
            "" if row["gap"] is None else "~" * (row["converged"] is None) + percent(row["gap"]),
            "" if row["seconds"] is None else f"{row['seconds']:.0f}",
        )
        for row in rows
    )
    print_table(("run", "case", "flow", "status", "total cost", "gap", "s"), cells, [False] * 4 + [True] * 3)
    if unfinished := [row["run_id"] for row in rows if row["status"] in RESUMABLE]:
        option = "" if out == RESULTS else f" --out {shell_word(out)}"
        say(f"\nTo resume a run: cauce rerun {unfinished[0]}{option}", errors=True)


@app.command("publish")
@reported
def publish_runs(out: Out = RESULTS) -> None:
    """Move into the database the runs that ended while it was in use."""
    from ..tasks.store.database.publish import publish

    published = publish(out, timeout_s=5, on_damage=_warn)
    say(f"Published {', '.join(published)}." if published else f"No run in {out} waits to be published.")


@app.command("rebuild")
@reported
def rebuild_database(out: Out = RESULTS) -> None:
    """Build the database again from the run folders, if it is damaged, missing or unreadable by DuckDB 1.2.

    The old file is kept.
    """
    from ..tasks.store.database.rebuild import rebuild

    done = rebuild(out, on_damage=_warn)
    say(f"The database was rebuilt. Runs in it: {len(done.runs)}.")
    if done.earlier_file:
        say(f"The old file, with any tables of your own, is now {done.earlier_file}.")
    if done.left_behind:
        _warn(f"these runs have no usable folder, so they are only in the old file: {', '.join(done.left_behind)}")


@app.command()
@reported
def delete(
    names: Annotated[list[str], typer.Argument(metavar="RUN...", help="Ids, beginnings or ends of them, or latest.")],
    out: Out = RESULTS,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first, as is done at a terminal.")] = False,
) -> None:
    """Delete runs for good: their rows in the database, and their folders."""
    from ..tasks.store.database.deletion import delete_run, find_deletable

    rows = find_deletable(out, names)
    labels = {row["run_id"]: f"{row['run_id']} ({row['case_name']}, {row['flow']}, {row['status']})" for row in rows}
    if not yes and sys.stdin.isatty():
        say("\n".join(labels.values()), errors=True)
        with suppress(typer.Abort):
            yes = typer.confirm("Delete for good?", err=True)
        if not yes:
            raise RuntimeError("nothing was deleted")
    for run_id, label in labels.items():
        delete_run(out, run_id)
        say(f"Deleted {label}.")


@app.command("plan")
@reported
def show_plan(
    run: Annotated[str, typer.Argument(metavar="RUN", help="An id, a beginning or an end of one, or latest.")],
    out: Out = RESULTS,
    json: Json = False,
) -> None:
    """Print a run's plan; for one that has not ended, the best that it has found so far."""
    from ..tasks.store.database.listing import status_of
    from ..tasks.store.runs.plans import plan_of

    folder, plan = plan_of(out, run)
    if json:
        print_json(plan_entries(plan))
        return
    say(f"{'Plan' if folder.is_complete else 'Best plan so far'} of run {folder.run_id} ({status_of(folder)})", "bold")
    print_plan(plan, folder.record()["facts"].get("upper_bound") or plan["investment_cost"].to_numpy().sum())


def _warn(message: str) -> None:
    say(f"warning: {message}", "yellow", errors=True)
