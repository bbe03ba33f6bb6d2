import pytest

from tests.slurm.cluster import private_slurm
from tests.test_docs import BLOCK, ROOT


@pytest.fixture(scope="package")
def _slurm():
    with private_slurm() as running:
        yield running


@pytest.fixture
def slurm(_slurm, tmp_path, monkeypatch):
    """An idle cluster. The test runs in a folder with the files that the manual's page shows."""
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/how-to/cluster.md").read_text(encoding="utf-8")
    for mark, _, code in BLOCK.findall(page):
        if mark.startswith("file: "):
            file = tmp_path / mark.removeprefix("file: ")
            file.write_text(code, encoding="utf-8")
            file.chmod(0o755)
    yield _slurm
    _slurm.cancel_all()
