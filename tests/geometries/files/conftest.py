import pytest

from geometries.files import read_mesh


@pytest.fixture(scope="session")
def dipoles(reference):
    return read_mesh(reference / "two_dipoles.msh", unit="mm")


@pytest.fixture(scope="session")
def scratch(tmp_path_factory):
    """A folder that Hypothesis tests may use for every example."""
    return tmp_path_factory.mktemp("meshes")
