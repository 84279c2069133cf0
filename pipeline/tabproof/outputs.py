"""Output folders, in which tabproof replaces and deletes only the files that it wrote itself.

A command writes its files into a staging folder. `OutputFolder.commit` then checks every name, moves the files into
place and removes those that no longer apply. So a command that fails leaves the earlier results as they were.
"""

import json
import logging
import os
import shutil
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from tabproof.earlier_outputs import has_name_from_read, written_by_earlier_release
from tabproof.errors import TabproofError
from tabproof.files import OWN_FOLDER, cannot_write, check_writable, digest_of, write_atomically

_LIST, _LOCK, _STAGING = (Path(OWN_FOLDER, name) for name in ("files.json", "lock", "staging"))
_WRITTEN_LAST = "index.html"  # a review that is open takes up a new run when this file changes
log = logging.getLogger(__name__)


class Origin(NamedTuple):
    """What a file was made for. Several commands may share a folder, and each cleans up only after itself."""

    command: str
    source: str = ""  # for a file that is made of one page: its source, relative to the output folder
    page: int = 0


RUN = Origin("run")


class Written(NamedTuple):
    """One entry in the list of the files that tabproof wrote."""

    name: str
    sha256: str
    origin: Origin = RUN


def own_files(folder: Path) -> list[Written]:
    """Return the files that tabproof wrote in a folder. Earlier releases kept no list, so theirs are recognised."""
    try:
        records = json.loads((folder / _LIST).read_bytes())
        listed = [Written(entry["name"], entry["sha256"], Origin(*entry["origin"])) for entry in records]
        return [entry for entry in listed if _stays_inside(entry.name)]
    except (OSError, ValueError, KeyError, TypeError):
        names = filter(_stays_inside, written_by_earlier_release(folder))
        return [Written(name, digest_of(folder / name)) for name in names if (folder / name).is_file()]


def _stays_inside(name: str) -> bool:
    path = PurePosixPath(name)
    return not path.is_absolute() and ".." not in path.parts and "\\" not in name and "\0" not in name


class OutputFolder:
    """A folder that one command writes into. `inputs` are that command's sources, spec and decisions."""

    def __init__(self, path: Path, inputs: Iterable[Path] = ()) -> None:
        check_writable(path / _LIST)
        self.path, self.staging = path, path / _STAGING
        self._inputs = {os.path.realpath(file) for file in inputs}
        self._load()

    def _load(self) -> None:
        self._written = [entry for entry in own_files(self.path) if not self._is_input(entry.name)]
        self._digests: dict[str, set[str]] = defaultdict(set)
        for entry in self._written:
            self._digests[entry.name].add(entry.sha256)

    @contextmanager
    def locked(self, wait: bool = False) -> Iterator["OutputFolder"]:
        """Keep other commands out of the folder, and provide an empty staging folder."""
        from filelock import FileLock, Timeout

        lock = FileLock(self.path / _LOCK)
        try:
            (self.path / OWN_FOLDER).mkdir(parents=True, exist_ok=True)
            lock.acquire(blocking=wait)
        except Timeout as error:
            remedy = "Wait until it has finished, or choose another folder."
            raise TabproofError(f"{self.path}: another tabproof run is writing into this folder. {remedy}") from error
        except OSError as error:
            raise cannot_write(self.path, error.strerror) from error
        try:
            self._load()
            shutil.rmtree(self.staging, ignore_errors=True)
            self.staging.mkdir()
            yield self
        finally:
            shutil.rmtree(self.staging, ignore_errors=True)
            lock.release()

    def is_unchanged(self, name: str) -> bool:
        """Return whether a file is exactly as tabproof wrote it."""
        path = self.path / name
        is_listed = bool(self._digests.get(name)) and path.is_file() and not path.is_symlink()
        return is_listed and digest_of(path) in self._digests[name]

    def adopt(self, name: str) -> None:
        """Count a file as tabproof's own. The caller has other evidence that it is."""
        self._written.append(entry := Written(name, digest_of(self.path / name)))
        self._digests[name].add(entry.sha256)

    def check(self, names: Iterable[str]) -> None:
        """Raise TabproofError if writing one of these files would destroy a file that tabproof did not write."""
        for name in names:
            path = self.path / name
            if self._is_input(name):
                problem = "is an input of this command, and an output would replace it"
            elif os.path.lexists(path) and not self._may_replace(name):
                problem = "was not written by tabproof, and an output would replace it"
            else:
                check_writable(path)
                continue
            raise TabproofError(f"{path}: {problem}. Choose another output folder, or move the file.")

    def staged(self) -> list[str]:
        """Return the names of the files that wait to be committed."""
        files = (path for path in self.staging.rglob("*") if path.is_file())
        names = (path.relative_to(self.staging).as_posix() for path in files)
        return sorted(names, key=lambda name: (name == _WRITTEN_LAST, name))

    def commit(
        self, origins: Mapping[str, Origin] = {}, is_outdated: Callable[[Origin], bool] = lambda origin: origin == RUN
    ) -> None:
        """Move the staged files into place, and delete the earlier files whose origin `is_outdated`."""
        names = self.staged()
        self.check(names)
        fresh = {name: Written(name, digest_of(self.staging / name), origins.get(name, RUN)) for name in names}
        self._save([*self._written, *fresh.values()])  # first, so that a run that is killed leaves no file unlisted
        kept = []
        for entry in (entry for entry in self._written if entry.name not in fresh):
            if not is_outdated(entry.origin):
                kept.append(entry)
            elif self.is_unchanged(entry.name):
                self._delete(self.path / entry.name)
        for entry in fresh.values():
            self._move_into_place(entry)
        self._save([*kept, *fresh.values()])
        for path in self.path.glob(".*.partial"):  # what a killed run of an earlier release left half written
            if path.name[1:].rsplit(".", 2)[0] in fresh:
                path.unlink(missing_ok=True)

    def _is_input(self, name: str) -> bool:
        return bool(self._inputs) and os.path.realpath(self.path / name) in self._inputs

    def _may_replace(self, name: str) -> bool:
        path = self.path / name
        return path.is_file() and not path.is_symlink() and (bool(self._digests.get(name)) or has_name_from_read(path))

    def _save(self, entries: list[Written]) -> None:
        records = (json.dumps(entry._asdict()) for entry in sorted(set(entries)))
        write_atomically(self.path / _LIST, "[\n" + ",\n".join(records) + "\n]\n")

    def _delete(self, path: Path) -> None:
        path.unlink()
        if path.parent != self.path:
            with suppress(OSError):  # it holds other files
                path.parent.rmdir()

    def _move_into_place(self, entry: Written) -> None:
        """Move one file. If somebody may have edited the file that it replaces, that is kept under another name."""
        path = self.path / entry.name
        try:
            if path.exists() and digest_of(path) not in {entry.sha256, *self._digests[entry.name]}:
                backups = (path.with_name(f"{path.name}{f'.{at}' if at > 1 else ''}.bak") for at in count(1))
                backup = path.rename(next(name for name in backups if not os.path.lexists(name)))
                log.warning("%s may have been edited, so it is kept as %s.", path, backup.name)
            path.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(self.staging / entry.name, path, copy_function=_copy_atomically)
        except OSError as error:
            raise cannot_write(path, error.strerror) from error


def _copy_atomically(source: str, target: str) -> None:
    """Copy a file where it cannot be renamed, as into a subfolder that is a link to another disk."""
    write_atomically(Path(target), Path(source).read_bytes())
