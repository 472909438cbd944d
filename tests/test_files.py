import os
from pathlib import Path

import pytest

from ecoepi.files import write_atomically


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
