"""Commands on a case's files."""

import shutil
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..config.example import EXAMPLE, EXAMPLES
from ..config.faults import Fault, InputError, suggest
from ..tasks.shell import shell_word
from .launch import launch
from .options import CaseFolder, Json, Overrides, Scheduler, Verbose, Workers
from .terminal import print_json, say


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    example: Annotated[
        str, typer.Option(metavar="NAME", help="serrania, to plan; laguna or itaipu, to schedule.")
    ] = EXAMPLE.name,
) -> None:
    """Write an example case to edit."""
    if example not in EXAMPLES:
        raise InputError([Fault("--example", "there is no such example" + suggest(example, EXAMPLES), value=example)])
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError([Fault(str(folder), "this exists and is not an empty folder; nothing was written")])
        folder.mkdir(parents=True, exist_ok=True)
        for file in sorted(EXAMPLE.with_name(example).iterdir()):
            shutil.copyfile(file, folder / file.name)
    except OSError as error:
        raise InputError([Fault(str(folder), f"cannot be written: {error.strerror}")]) from None
    subject, command = EXAMPLES[example]
    say(f"Wrote {subject} to {folder}. Edit it, then:")
    say(f"  cauce validate {shell_word(folder)}\n  cauce {command} {shell_word(folder)}")


def validate(
    case: CaseFolder,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """List every fault of a case: file, row, column, value and what was expected."""
    found = launch("validate", case, workers if workers or scheduler else 1, scheduler, verbose, overrides=overrides)
    if json:
        facts = asdict(found)
        print_json({"valid": True, "faults": facts.pop("warnings")} | facts)
        return
    warnings = f", with {len(found.warnings)} warning{'s' * (len(found.warnings) > 1)}" if found.warnings else ""
    say(f"{found.case_name} is valid{warnings}.", "green")
    say(f"{found.stages} stages; {found.expectations} expectations met.")
    say("Rows: " + ", ".join(f"{table} {count:,}" for table, count in found.rows.items()))
