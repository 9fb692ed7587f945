from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """Third-party data and independent checks, which are kept beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("third-party data is not beside the checkout")
    return folder
