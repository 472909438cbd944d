"""Writing files so that an interruption, a full disk or a second writer loses nothing."""

import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ecoepi.errors import ModelError


class FolderInUse(ModelError):
    """Another run has reserved the folder."""


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Replace `path` with `content` in one step: a reader sees the old file or the new one."""
    write_together({Path(path): content})
    return Path(path)


def write_together(contents: Mapping[Path, str | bytes]) -> None:
    """Write all the files or none: each is drafted beside its place before any is moved there."""
    with ExitStack() as cleanup:
        drafts = {}
        for path, content in contents.items():
            target = path.resolve()
            draft = target.with_name(f".{uuid.uuid4().hex}.part")
            with _naming(path):
                cleanup.enter_context(_folder(target.parent))
                cleanup.callback(draft.unlink, missing_ok=True)
                draft.write_bytes(content.encode() if isinstance(content, str) else content)
                if target.exists():
                    target.open("rb").close()  # A folder in the way fails now, before any move.
                    shutil.copymode(target, draft)
            drafts[draft] = target
        for draft, target in drafts.items():
            with _naming(target):
                draft.replace(target)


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
