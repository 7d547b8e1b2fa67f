"""Files that appear whole or not at all, and never in the place of what they were made from."""

import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Self

from monitor.errors import InputError, MonitorError


class Outputs:
    """Each file is written under another name, and all are renamed if the `with` block succeeds."""

    def __init__(self, protected: Mapping[Path, str]) -> None:
        """`protected` says what each file is that must not be overwritten."""
        self._protected = dict(protected)
        self._files: list[tuple[BinaryIO, Path | None, Path]] = []

    def open(self, path: Path) -> BinaryIO:
        for other, what in self._protected.items():
            if _same_file(path, other):
                raise InputError(
                    f"{path} is {what}, which is never overwritten. Name another file."
                )
        try:
            # A pipe or a device cannot be replaced, and a directory refuses to be opened.
            is_special = path.exists() and not path.is_file()
            target = path if is_special else Path(os.path.realpath(path))
            draft = None if is_special else target.with_name(f".{secrets.token_hex(4)}.part")
            file = draft.open("xb") if draft else target.open("wb")
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}. Check the path.") from None
        self._files.append((file, draft, target))
        if draft:
            self._protected[path] = "another output of this command"
        return file

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                self._commit()
        finally:
            for file, draft, _target in self._files:
                with suppress(OSError):
                    file.close()
                if draft:
                    draft.unlink(missing_ok=True)

    def _commit(self) -> None:
        for file, draft, target in self._files:
            with writing(target), suppress(BrokenPipeError):
                file.flush()
                if draft:
                    os.fsync(file.fileno())
                file.close()
        for _file, draft, target in self._files:
            if draft:
                with writing(target):
                    if target.exists():
                        draft.chmod(target.stat().st_mode)
                    draft.replace(target)


@contextmanager
def writing(name: object) -> Iterator[None]:
    """Turns a failure to write into a sentence."""
    try:
        yield
    except OSError as error:
        raise MonitorError(
            f"Cannot write {name}: {error.strerror or error}. Check that the disk has room and "
            "that no other program has the file open."
        ) from None


def plot_format(path: Path) -> str:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"Cannot draw {path}: end its name in .png, .svg or .pdf.")
    return path.suffix.lower().removeprefix(".")


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)
