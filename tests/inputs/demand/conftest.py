from pathlib import Path

import pytest

from tests.inputs.demand.folder import Folder


@pytest.fixture
def folder(tmp_path: Path) -> Folder:
    return Folder(tmp_path)
