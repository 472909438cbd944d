"""A folder given with --out is whole or untouched, whatever happens on the way."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from ecoepi.cli import main
from ecoepi.compendium import analyse
from ecoepi.compendium.publish import publish, staging

SLOW = """# %%
import pathlib, time

pathlib.Path({marker!r}).touch()
time.sleep(3600)
"""


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.setattr(analyse, "execute", lambda *_: pytest.fail("the work was begun"))


@pytest.mark.parametrize("before", [None, "mine"])
def test_a_full_disk_names_the_file_and_leaves_things_as_they_were(tmp_path, monkeypatch, before):
    out, write = tmp_path / "new" / "out", Path.write_bytes
    if before:
        out.mkdir(parents=True)
        (out / "a.txt").write_text(before, "utf-8")

    def fill_up(path, content):
        write(path, content[:2])
        if content == b"last":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with (
        pytest.raises(OSError, match=r"No space.*out\W+figures\W+b\.txt"),
        staging(out, True) as stage,
    ):
        (stage / "figures").mkdir()
        (stage / "a.txt").write_text("first", "utf-8")
        (stage / "figures" / "b.txt").write_text("last", "utf-8")
        monkeypatch.setattr(Path, "write_bytes", fill_up)
        publish(stage, out)
    if before:
        assert [path.read_text("utf-8") for path in out.iterdir()] == [before]
    else:
        assert list(tmp_path.iterdir()) == []


def test_a_folder_that_cannot_be_made_is_refused_before_the_work(tmp_path, capsys, no_work):
    (tmp_path / "file").touch()
    out = tmp_path / "file" / "out"
    assert main(["analyse", "wang", "--out", str(out)]) == 1
    assert str(out) in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot lock a folder")
def test_a_second_run_is_kept_out_of_the_folder(tmp_path, capsys, no_work):
    with staging(tmp_path / "out", False):
        assert main(["analyse", "wang", "--out", str(tmp_path / "out"), "--force"]) == 1
        assert (tmp_path / "out").is_dir()
    assert "Another run" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.notebook
@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_twice_stops_the_kernels_and_leaves_nothing(tmp_path):
    book, scratch, marker = tmp_path / "book", tmp_path / "scratch", tmp_path / "running"
    for folder in scratch, book / "notebooks", book / "data" / "published":
        folder.mkdir(parents=True)
    for name in "00_overview", "01_slow", "02_slow", "03_slow":
        (book / "notebooks" / f"{name}.py").write_text(SLOW.format(marker=str(marker)), "utf-8")
    process = subprocess.Popen(
        [sys.executable, "-m", "ecoepi", "reproduce", "--out", tmp_path / "out"],
        cwd=book,
        env=os.environ | {"TMPDIR": str(scratch)},
        stderr=subprocess.PIPE,
        encoding="utf-8",
    )
    while not marker.exists() and process.poll() is None:
        time.sleep(0.1)
    kernels = psutil.Process(process.pid).children()
    for _ in range(2):
        process.send_signal(signal.SIGINT)
        time.sleep(0.05)
    assert process.communicate(timeout=300)[1] == "ecoepi: interrupted\n"
    assert kernels and not any(kernel.is_running() for kernel in kernels)
    assert not (tmp_path / "out").exists() and list(scratch.iterdir()) == []
