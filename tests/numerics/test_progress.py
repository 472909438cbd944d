import io
from types import SimpleNamespace

import pytest

from ecoepi.numerics import progress
from ecoepi.numerics.progress import progress_bar


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def outside_a_build(monkeypatch):
    monkeypatch.delenv("ECOEPI_OUTPUT", raising=False)


def pretend_kernel(monkeypatch, allow_stdin):
    kernel = SimpleNamespace(get_parent=lambda: {"content": {"allow_stdin": allow_stdin}})
    monkeypatch.setattr("IPython.get_ipython", lambda: SimpleNamespace(kernel=kernel))


@pytest.mark.parametrize(("stream", "shown"), [(io.StringIO, False), (Terminal, True)])
def test_a_bar_shows_only_where_somebody_is_watching(monkeypatch, stream, shown):
    monkeypatch.setattr("sys.stderr", stream())
    with progress_bar(10, "run") as bar:
        assert bar.disable != shown


@pytest.mark.parametrize("by_hand", [True, False])
def test_a_notebook_has_a_bar_only_when_it_is_run_by_hand(monkeypatch, by_hand):
    pretend_kernel(monkeypatch, allow_stdin=by_hand)
    with progress_bar(10, "run") as bar:
        assert bar.disable != by_hand
    with progress_bar(10, "run", shown=False) as bar:
        assert bar.disable


def test_an_interrupted_bar_leaves_nothing_in_a_notebook(monkeypatch, capsys):
    shown = []

    def display(content, **_):
        shown.append(content)
        return SimpleNamespace(update=display)

    pretend_kernel(monkeypatch, allow_stdin=True)
    monkeypatch.setattr("IPython.display.display", display)
    monkeypatch.setattr(progress, "DELAY", 0)
    with pytest.raises(KeyboardInterrupt), progress_bar(10, "run"):
        raise KeyboardInterrupt
    assert "0/10" in shown[0]["text/plain"]
    assert shown[-1] == {}
    assert capsys.readouterr().err == ""
