import os
from pathlib import Path

import pytest

from ecoepi.files import write_atomically, write_together


def test_text_is_written_as_utf8_into_new_folders(tmp_path):
    path = write_atomically(tmp_path / "a" / "b.txt", "β\n")
    assert path.read_bytes() == b"\xce\xb2\n"
    assert os.listdir(path.parent) == ["b.txt"]


def test_an_interruption_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def interrupted(self, content):
        self.write_text("half", "utf-8")
        raise KeyboardInterrupt

    path = write_atomically(tmp_path / "a.txt", b"old")
    monkeypatch.setattr(Path, "write_bytes", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(path, "new")
    assert (path.read_text("utf-8"), os.listdir(tmp_path)) == ("old", ["a.txt"])


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX links and permissions")
def test_links_and_permissions_survive(tmp_path):
    target, link = write_atomically(tmp_path / "a.txt", "old"), tmp_path / "link.txt"
    target.chmod(0o600)
    link.symlink_to(target)
    write_atomically(link, "new")
    assert link.is_symlink()
    assert (target.read_text("utf-8"), target.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize("error", [PermissionError(13, "Access is denied"), KeyboardInterrupt()])
@pytest.mark.parametrize("refused", ["a.csv", "new.csv", "z.csv", "gone.csv", "stale.csv"])
def test_a_file_that_cannot_be_replaced_leaves_all_as_it_was(tmp_path, monkeypatch, refused, error):
    """Windows will neither replace nor remove a file that a program such as Excel has open."""
    old = [tmp_path / name for name in ("a.csv", "z.csv", "gone.csv", "stale.csv")]
    for path in old:
        path.write_bytes(b"old " + path.name.encode())

    def refusing(action):
        def guarded(*paths, **options):
            if refused in (Path(path).name for path in paths) and Path(paths[0]).exists():
                raise error
            return action(*paths, **options)

        return guarded

    monkeypatch.setattr(Path, "replace", refusing(Path.replace))
    monkeypatch.setattr(Path, "unlink", refusing(Path.unlink))
    written = [old[0], tmp_path / "folder" / "new.csv", old[1]]
    with pytest.raises(type(error)) as caught:
        write_together(dict.fromkeys(written, "new"), remove=old[2:])
    assert sorted(tmp_path.iterdir()) == sorted(old)
    assert [path.read_bytes() for path in old] == [b"old " + path.name.encode() for path in old]
    if isinstance(error, OSError):
        assert Path(caught.value.filename).name == refused
        assert "another program has it open" in caught.value.strerror


def test_writing_and_removing_together_leaves_no_backup(tmp_path):
    kept, gone = (write_atomically(tmp_path / name, "old") for name in ("kept", "gone"))
    write_together({kept: "new"}, remove=[gone])
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"kept": b"new"}
