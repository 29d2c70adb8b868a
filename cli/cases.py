"""Commands on a case's files."""

from pathlib import Path
from typing import Annotated

import typer

from ..config.errors import Finding, InputError, suggest
from ..config.examples import EXAMPLE, EXAMPLES
from ..tasks.case.reading.files import File, read_files
from ..tasks.shell import shell_word
from .terminal import say


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A new or empty folder; or a new .xlsx, to hold the settings too.")
    ],
    example: Annotated[
        str, typer.Option(metavar="NAME", help="serrania or brisa, to plan; laguna or itaipu, to schedule.")
    ] = EXAMPLE.name,
    excel: Annotated[
        bool, typer.Option("--excel", help="Write the tables as one workbook, with notes and drop-down lists.")
    ] = False,
    all_sheets: Annotated[
        bool, typer.Option("--all-sheets", help="A workbook with every table, column and setting, not just the usual.")
    ] = False,
) -> None:
    """Write an example case to edit."""
    if example not in EXAMPLES:
        raise InputError([Finding("--example", "there is no such example" + suggest(example, EXAMPLES), value=example)])
    files, is_one_file = read_files(EXAMPLE.with_name(example)), folder.suffix.lower() == ".xlsx"
    written = [files.settings, *files.tables]
    if excel or is_one_file or all_sheets:
        from ..tasks.store.export.template import workbook_of

        content = workbook_of(files, with_settings=is_one_file, short=not all_sheets)
        book = File(folder.name if is_one_file else "case.xlsx", content)
        written = [book] if is_one_file else [files.settings, book]
    try:
        if folder.exists() and (is_one_file or not folder.is_dir() or any(folder.iterdir())):
            problem = "this exists" + " and is not an empty folder" * (not is_one_file)
            raise InputError([Finding(str(folder), f"{problem}; nothing was written")])
        home = folder.parent if is_one_file else folder
        home.mkdir(parents=True, exist_ok=True)
        for file in written:
            (home / file.name).write_bytes(file.content)
    except OSError as error:
        raise InputError([Finding(str(folder), f"cannot be written: {error.strerror}")]) from None
    subject, command = EXAMPLES[example]
    say(f"Wrote {subject} to {folder}. Edit it, then:")
    say(f"  cauce validate {shell_word(folder)}\n  cauce {command} {shell_word(folder)}")
