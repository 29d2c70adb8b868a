"""A source's folder. It remembers which files were read, so that the import report can list the others."""

import gzip
import lzma
import zlib
from pathlib import Path

from ...config.errors import Finding, InputError

_OPENERS = {".xz": lzma.open, ".gz": gzip.open}
_MAX_BYTES = 1 << 30


def refuse(file: str, message: str, line: int | None = None, value: str | None = None) -> InputError:
    return InputError([Finding(file if line is None else f"{file}, line {line}", message, value=value)])


class Folder:
    """Files go by their names in lower case, and may be compressed with xz or gzip."""

    def __init__(self, source: Path) -> None:
        self.path = source.parent if source.is_file() and source.suffix.lower() == ".dat" else source
        try:
            if not self.path.is_dir():
                problem = "this is a file" if self.path.exists() else "there is no such folder"
                raise refuse(str(source), f"{problem}; give the folder that holds the case's files, unpacked")
            paths = sorted((path for path in self.path.iterdir() if path.is_file()), reverse=True)
        except OSError as error:
            raise refuse(str(source), f"cannot be read: {error.strerror}") from None
        self._paths = {(p.stem if p.suffix.lower() in _OPENERS else p.name).lower(): p for p in paths}
        self._used: set[str] = set()

    def find(self, *names: str) -> str | None:
        """The first of these files that exists."""
        return next((name.lower() for name in names if name.lower() in self._paths), None)

    def unused(self) -> list[str]:
        return sorted(name for name in self._paths.keys() - self._used if not name.startswith("."))

    def skip(self, name: str) -> None:
        self._used.add(name.lower())

    def content(self, name: str, max_bytes: int | None = None) -> bytes:
        if (path := self._paths.get(name.lower())) is None:
            raise refuse(str(self.path / name), "there is no such file, and the case needs it")
        self.skip(name)
        try:
            with _OPENERS.get(path.suffix.lower(), open)(path, "rb") as file:
                content = file.read(max_bytes or _MAX_BYTES + 1)
        except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
            raise refuse(path.name, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
        if len(content) > _MAX_BYTES:
            raise refuse(path.name, "this holds over 1 GiB, which is more than an import reads")
        if content.startswith(b"version https://git-lfs"):
            raise refuse(path.name, "this is a Git LFS pointer; fetch the file itself with `git lfs pull`")
        return content

    def text(self, name: str) -> str:
        """These programs write Latin-1, but editors save their files again in other ways."""
        content = self.content(name)
        try:
            text = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("latin-1")
        if "\0" in text:
            raise refuse(name, "expected text, and this file is binary")
        return text.replace("\r\n", "\n").replace("\r", "\n").replace("\x1a", "").replace("\N{NO-BREAK SPACE}", " ")

    def lines(self, name: str) -> list[tuple[int, str]]:
        """The lines of a file that are not blank, with their numbers."""
        return [(at, line.rstrip()) for at, line in enumerate(self.text(name).split("\n"), 1) if line.strip()]
