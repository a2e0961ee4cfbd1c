import shutil
from pathlib import Path

import pytest

from exactspca.oracles import read_suite

# Written by the first release. It must stay readable, so never write it again.
VERSION_1 = Path(__file__).with_name("suite_v1")


@pytest.fixture(scope="session")
def cases():
    return read_suite(VERSION_1)


@pytest.fixture
def suite(tmp_path):
    """A copy of the same suite that a test may change."""
    return Path(shutil.copytree(VERSION_1, tmp_path / "suite"))
