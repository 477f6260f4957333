import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of reference problems and public data, which a user's clone doesn't have."""
    folder = Path(os.environ.get("WINDTWIN_REFERENCE", Path(__file__).parents[2] / "shared")).resolve()
    if not (folder / "problems").is_dir():
        pytest.skip("no reference folder; set WINDTWIN_REFERENCE")
    return folder
