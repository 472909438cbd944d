import pytest

import ecoepi as ee


@pytest.fixture(autouse=True)
def nothing_to_compile(monkeypatch):
    monkeypatch.setenv("ECOEPI_ENGINE", "scipy")


@pytest.fixture
def read(tmp_path):
    """Load a model from the content of a file."""

    def load(content, suffix=".toml"):
        path = tmp_path / f"model{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return ee.load(path)

    return load


@pytest.fixture
def refusal(read, tmp_path):
    """The one line with which a file is refused, less the file's name at its start."""

    def message(content, suffix=".toml"):
        with pytest.raises(ee.ModelError) as caught:
            read(content, suffix)
        before, _, after = str(caught.value).partition(str(tmp_path / f"model{suffix}"))
        assert not before and "\n" not in after
        return after.removeprefix(", ")

    return message
