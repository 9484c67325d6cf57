"""The files in a folder or a zip file, with the zip files among them opened too."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

MAX_SOURCE_BYTES = 2**20
MAX_ARCHIVE_BYTES = 2**28  # Of one zip file inside another.
MAX_UNPACKED_BYTES = 2**32  # Of all that is read from one download.
MAX_NESTING = 3
NOT_THEIRS = {"site-packages", "__MACOSX", "__pycache__", "checks"}
UTF8_NAMES = 0x800  # The flag of a zip entry.


@dataclass(frozen=True)
class File:
    """`content` is that of a Python file. `problem` says why a Python or zip file could not be read."""

    path: tuple[str, ...]
    content: bytes | None = None
    problem: str | None = None

    def under(self, *path: str) -> "File":
        return File(path, self.content, self.problem)


class Unpacker:
    def __init__(self) -> None:
        self.bytes_left = MAX_UNPACKED_BYTES

    def files(self, path: Path) -> list[File]:
        """Each path starts with the name of `path` itself."""
        top = path.resolve()
        inside = sorted(p for p in top.rglob("*") if not p.is_symlink()) if top.is_dir() else [top]
        found = [File((top.name,))] if top.is_dir() else []
        for file in inside:
            parts = (top.name, *file.relative_to(top).parts)
            if not _is_foreign(parts[1:]):
                found += [File(parts)] if file.is_dir() else self._from_disk(file, parts)
        return found

    def _from_disk(self, file: Path, parts: tuple[str, ...]) -> list[File]:
        try:
            if file.exists() and not file.is_file():
                return [File(parts)]
            with open(file, "rb") as stream:
                if _is_zip(parts, alone=len(parts) == 1):
                    return list(self._unpack(stream, parts, 1))
                return [_plain(parts, stream.read(MAX_SOURCE_BYTES + 1))]
        except Exception as error:  # A damaged archive fails in many ways, and must cost its own student alone.
            return [_unreadable(parts, error)]

    def _unpack(self, stream: io.BufferedIOBase, parts: tuple[str, ...], depth: int) -> Iterator[File]:
        if depth > MAX_NESTING:
            raise ValueError(f"zip files are nested more than {MAX_NESTING} deep")
        with zipfile.ZipFile(stream) as archive:
            yield File(parts)
            for member in archive.infolist():
                inner = tuple(part for part in _name(member).replace("\\", "/").split("/") if part not in ("", "."))
                if inner and not _is_foreign(inner):
                    try:
                        yield from list(self._member(archive, member, parts + inner, depth))
                    except Exception as error:
                        yield _unreadable(parts + inner, error)

    def _member(
        self, archive: zipfile.ZipFile, member: zipfile.ZipInfo, parts: tuple[str, ...], depth: int
    ) -> Iterator[File]:
        nested = _is_zip(parts)
        if member.is_dir() or not (nested or parts[-1].lower().endswith(".py")):
            yield File(parts)
            return
        if nested and member.file_size > MAX_ARCHIVE_BYTES:
            raise ValueError(f"it is larger than {MAX_ARCHIVE_BYTES >> 20} MB")
        if self.bytes_left <= 0:
            raise ValueError(f"the download unpacks to more than {MAX_UNPACKED_BYTES >> 30} GB")
        with archive.open(member) as stream:
            content = stream.read(MAX_ARCHIVE_BYTES if nested else MAX_SOURCE_BYTES + 1)
        self.bytes_left -= len(content)
        yield from self._unpack(io.BytesIO(content), parts, depth + 1) if nested else [_plain(parts, content)]


def _is_zip(parts: tuple[str, ...], alone: bool = False) -> bool:
    return parts[-1].lower().endswith(".zip") or (alone and "." not in parts[-1])


def _is_foreign(parts: tuple[str, ...]) -> bool:
    return any(part in NOT_THEIRS or part.startswith(".") for part in parts)


def _plain(parts: tuple[str, ...], content: bytes) -> File:
    if parts[-1].lower().endswith((".rar", ".7z", ".tar", ".gz", ".tgz")):
        return File(parts, problem="only zip files can be opened")
    if not parts[-1].lower().endswith(".py"):
        return File(parts)
    too_large = len(content) > MAX_SOURCE_BYTES
    return File(parts, problem=f"it is larger than {MAX_SOURCE_BYTES >> 20} MB") if too_large else File(parts, content)


def _unreadable(parts: tuple[str, ...], error: Exception) -> File:
    return File(
        parts, problem=(error.strerror if isinstance(error, OSError) else None) or str(error) or "it is damaged"
    )


def _name(member: zipfile.ZipInfo) -> str:
    """Many tools write UTF-8 names without saying so."""
    with suppress(UnicodeError):
        if not member.flag_bits & UTF8_NAMES:
            return member.filename.encode("cp437").decode("utf-8")
    return member.filename
