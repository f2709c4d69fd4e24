import pytest
from support import ros

from rgbd_tracking.simulation.scenarios import create_scenario


class Unbuilt(pytest.Module):
    def collect(self):
        pytest.skip("needs ROS 2 and the built package: run `make build`")


def pytest_pycollect_makemodule(module_path, parent):
    return None if ros.AVAILABLE else Unbuilt.from_parent(parent, path=module_path)


@pytest.fixture
def graph(tmp_path, monkeypatch):
    # Humble always checks the type of what is put in a message, and later releases on request.
    monkeypatch.setenv("ROS_PYTHON_CHECK_FIELDS", "1")
    # On a busy machine, the nodes would be right to skip frames.
    with ros.Graph(tmp_path, settings={"node.max_delay": 60.0}) as graph:
        yield graph
        for process in graph.processes:
            print(process.log)
            assert "Traceback" not in process.log


@pytest.fixture(scope="session")
def room():
    return create_scenario("room", 1, duration=3.0, rate=10.0, size=(256, 192))
