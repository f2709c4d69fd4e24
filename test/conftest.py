import pytest
from hypothesis import settings
from support.real_data import DATA

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real recordings, which may not be redistributed."""
    if not DATA.is_dir():
        pytest.skip("needs the real recordings, in the folder that RGBD_TRACKING_DATA names")
    return DATA


@pytest.fixture(autouse=True, scope="session")
def no_receivers_of_the_developers():
    """So that no test sends events to a real webhook."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("RGBD_WEBHOOK_URL", "RGBD_WEBHOOK_TOKEN", "RGBD_MQTT_PASSWORD"):
            patch.delenv(name, raising=False)
        yield
