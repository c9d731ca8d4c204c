import pytest

from tests.inputs.demand.folder import Folder


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
