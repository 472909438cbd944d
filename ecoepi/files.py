"""Writing files so that an interruption, a full disk or a second writer loses nothing."""

import os
import shutil
import stat
import sys
import tempfile
import uuid
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ecoepi.errors import ModelError


class FolderInUse(ModelError):
    """Another run has reserved the folder."""


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Replace `path` with `content` in one step: a reader sees the old file or the new one."""
    write_together({Path(path): content})
    return Path(path)


def write_together(contents: Mapping[Path, str | bytes], remove: Collection[Path] = ()) -> None:
    """Write all the files in `contents` and remove those in `remove`, or else change nothing.

    Every file is drafted beside its place before any is moved there. A move can still fail, as it
    does on Windows for a file that another program has open. The earlier moves are then undone.
    """
    with ExitStack() as cleanup:
        drafts = {}
        for path, content in contents.items():
            target = path.resolve()
            draft = _hidden_beside(target)
            with _naming(path):
                cleanup.enter_context(_folder(target.parent))
                cleanup.callback(_discard, draft)
                draft.write_bytes(content.encode() if isinstance(content, str) else content)
                if target.exists():
                    shutil.copymode(target, draft)
            drafts[target] = draft

        for target, draft in drafts.items():
            with _naming(target), _perhaps_open():
                cleanup.enter_context(_restored_on_failure(target))
                draft.replace(target)
        for target in remove:
            with _naming(target), _perhaps_open():
                cleanup.enter_context(_restored_on_failure(target))
                target.unlink(missing_ok=True)


@contextmanager
def _restored_on_failure(target: Path) -> Iterator[None]:
    """Keep a copy of `target`, and put it back if the block fails after changing it."""
    if not target.exists():
        try:
            yield
        except BaseException:
            _discard(target)
            raise
        return

    backup = _hidden_beside(target)
    try:
        shutil.copy2(target, backup)
    except BaseException:
        _discard(backup)
        raise
    try:
        yield
    except BaseException:
        if not target.exists() or target.read_bytes() != backup.read_bytes():
            backup.replace(target)  # If this fails too, the backup stays, and the error names it.
        _discard(backup)
        raise
    _discard(backup)


@contextmanager
def _perhaps_open() -> Iterator[None]:
    """Add the usual cause to a refusal to change one file, in a folder that could be written."""
    try:
        yield
    except PermissionError as error:
        advice = "If another program has it open, close it there and try again"
        raise PermissionError(error.errno, f"{error.strerror}. {advice}") from None


def _hidden_beside(target: Path) -> Path:
    """An unused name in the same folder, since only a move within one disk is atomic."""
    return target.with_name(f".{uuid.uuid4().hex}.part")


def _discard(path: Path) -> None:
    """Remove a file of our own, if it is there. A failure must not hide the error being raised."""
    with suppress(OSError):
        path.chmod(stat.S_IREAD | stat.S_IWRITE)  # Windows will not remove a read-only file.
    with suppress(OSError):
        path.unlink()


@contextmanager
def reserved(folder: Path) -> Iterator[None]:
    """Make sure at once that `folder` can be written, and keep other runs out of it meanwhile."""
    with ExitStack() as cleanup:
        with _naming(folder):
            cleanup.enter_context(_folder(folder))
            cleanup.enter_context(_locked(folder))
            tempfile.TemporaryFile(dir=folder).close()
        yield


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system drops this lock with the process, so a run that is killed leaves none behind."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise FolderInUse(f"Another run is writing to {folder}; wait for its end.") from None
        except OSError:  # Some network drives cannot lock a folder.
            pass
        yield
    finally:
        os.close(handle)


@contextmanager
def _folder(folder: Path) -> Iterator[None]:
    """Create `folder` and its parents; those that were new go again if the block fails."""
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except FolderInUse:
        raise
    except BaseException:
        for path in new:
            with suppress(OSError):
                path.rmdir()
        raise


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Make any OSError name `path`. On a full disk it would name nothing, or else a draft."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
