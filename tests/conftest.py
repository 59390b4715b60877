from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def shared(name):
    folder = ROOT.parent / "shared" / name
    if not folder.is_dir():
        pytest.skip(f"../shared/{name} is absent")
    return folder


@pytest.fixture(scope="session")
def shared_data():
    """The public instances, which live beside the checkout."""
    return shared("data")
