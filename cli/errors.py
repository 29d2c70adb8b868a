"""Errors as messages and exit statuses: 2 for bad input, 1 for anything else."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import wraps
from typing import Any

import typer

from ..config.errors import Finding, InputError, without_repeats
from .terminal import print_json, say


def reported(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def run(**options: Any) -> None:
        for stream in (sys.stdout, sys.stderr):
            if reconfigure := getattr(stream, "reconfigure", None):
                reconfigure(errors="backslashreplace")  # a console's code page may lack a plant's letters
        try:
            command(**options)
        except InputError as error:
            print_findings(error.faults)
            if options.get("json"):
                print_json({"valid": False, "faults": [asdict(finding) for finding in error.faults]})
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            say("Interrupted.", errors=True)
            raise typer.Exit(1) from None
        except BrokenPipeError:
            raise
        except Exception as error:
            if options.get("verbose"):
                raise
            foreseen = isinstance(error, RuntimeError | OSError)
            hint = "; --verbose shows where" * ("verbose" in options)
            say(f"error: {error}" if foreseen else f"error: {error!r}{hint}", "red", errors=True)
            for note in getattr(error, "__notes__", ()):
                say(note, errors=True)
            raise typer.Exit(1) from None

    return run


def print_finding(finding: Finding) -> None:
    say(f"{'warning' if finding.warning else 'error'}: {finding}", "yellow" if finding.warning else "red", errors=True)


def print_findings(findings: Sequence[Finding]) -> None:
    """Print errors and warnings. When one repeats down a whole column, its later rows share one line."""
    for finding in without_repeats(findings):
        print_finding(finding)
    if (errors := sum(not finding.warning for finding in findings)) > 1:
        say(f"{errors} input errors.", errors=True)
