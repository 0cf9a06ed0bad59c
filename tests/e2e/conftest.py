import pytest

from tests.harness import native
from tests.harness.containers import build
from tests.standin.hub import RealClock


@pytest.fixture(scope="session")
def image():
    return build("deploymark-e2e")


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """The files of @v1, in a folder whose path has spaces."""
    folder = tmp_path_factory.mktemp("release")
    return native.unpack(native.release_archive(folder), folder / "the runner's actions/v 1")


@pytest.fixture
def hub(new_hub):
    return new_hub(RealClock())
