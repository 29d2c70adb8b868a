"""Writing files so that a crash at any moment leaves either the old one or the new one."""

import errno
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ....config.errors import Finding, InputError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)  # between tries of a rename


class DiskFull(RuntimeError):
    """There is no room for a run's files."""


@contextmanager
def room_for(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in NO_ROOM:
            raise DiskFull(f"there is no room to write {path} ({os.strerror(error.errno)}); free some") from None
        raise


@contextmanager
def refusing_unwritable(out: Path) -> Iterator[None]:
    """For the first thing that is written in a results folder."""
    try:
        yield
    except OSError as error:
        raise InputError([Finding(str(out), f"results cannot be written here: {error.strerror}")]) from None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """What is written takes the file's name only once it is whole and on the disk."""
    draft = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        with room_for(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            rename(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def rename(source: Path, target: Path) -> None:
    """In place of any file of that name, and on the disk when this returns.

    On Windows a virus scanner holds each new file for a moment, and until it lets go the rename is refused.
    """
    for pause in _PAUSES_S:
        with suppress(PermissionError):
            source.replace(target)
            break
        time.sleep(pause)
    else:
        source.replace(target)
    with suppress(OSError):  # Windows and some network disks cannot sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def write_file(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


def share_file(source: Path, path: Path) -> None:
    """A second name for a file that is never changed in place, or a copy where the disk has no links."""
    with room_for(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    try:
        path.hardlink_to(source)
    except OSError:
        with source.open("rb") as original, replacing(path) as file:
            shutil.copyfileobj(original, file)
