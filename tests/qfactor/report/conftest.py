import numpy as np
import pytest

import geometries
from qfactor.sources import open_source
from tests.qfactor.report import browser as chromium


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SE_OFFLINE", "true")
        driver = chromium.start(tmp_path_factory.mktemp("profile"))
    yield driver
    driver.quit()


@pytest.fixture(scope="session")
def dipoles():
    """The two dipoles, coarsely meshed, and solved with their currents."""
    mesh = geometries.two_dipoles(density=0.5, max_frequency=6e9)
    return open_source(geometries.Design("dipoles", mesh, np.linspace(1e9, 3e9, 41)))
