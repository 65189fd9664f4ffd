import pytest
from support.recordings import FEW

import mubeta


@pytest.fixture(scope="session")
def report(study, tmp_path_factory):
    """The folder of a default report, and its results."""
    out = tmp_path_factory.mktemp("report")
    return out, mubeta.analyze(study, out, channels=FEW)
