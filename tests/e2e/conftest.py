import pytest

from tests.harness.containers import build
from tests.standin.hub import RealClock


@pytest.fixture(scope="session")
def image():
    return build("deploymark-e2e")


@pytest.fixture
def hub(new_hub):
    return new_hub(RealClock())
