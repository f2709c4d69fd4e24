"""Against Mosquitto."""

import json
import re
import signal
import socket
import subprocess
import sys
from urllib.parse import unquote

import pytest
from support.receivers import HOST, Broker, certificate
from support.ros import wait_until
from support.shop import TILL, open_shop

from rgbd_tracking import Config, InputError
from rgbd_tracking.data.alerts import Alert
from rgbd_tracking.events import dispatch

mqtt = pytest.importorskip("rgbd_tracking.events.mqtt")

ROOT = "rgbd_tracking/shop"
KILLED = """
import sys, time
from pathlib import Path
from support.shop import *

shop = Shop(Path(sys.argv[1]), shop_config({"mqtt.broker": sys.argv[2], "events.source": "shop"}))
while True:
    shop.visit(1)
    time.sleep(0.005)
"""


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as broker:
        yield broker


def settings(broker, **more):
    own = {f"mqtt.{name}": str(value) for name, value in more.items()}
    return {"mqtt.broker": broker.url, "events.source": "shop"} | own


def assert_all_came_in_order(broker, shop):
    """Every stored event, under ids without a gap. A repeat must equal what it repeats."""
    shop.log.flush()
    in_order = sorted(shop.history.events(), key=lambda each: each.id)
    stored = [(each.track_id, each.event) for each in in_order]

    def distinct():
        return list({json.dumps(each): each for each in broker.events()}.values())

    wait_until(lambda: [(m["track_id"], m["event"]) for m in distinct() if "event" in m] == stored)
    numbers = [int(each["id"].rpartition("-")[2]) for each in distinct()]
    assert numbers == list(range(1, len(numbers) + 1))


def test_each_kind_of_message_and_the_retained_states(broker, tmp_path):
    with open_shop(tmp_path, settings(broker) | {"events.people_period": 100}) as shop:
        shop.visit()
        fall = (Alert(shop.stamp, 2, "fallen", (3.1, 0.1, 0.0), 1),)
        shop.see({2: TILL}, fall, fall)
        assert_all_came_in_order(broker, shop)
        wait_until(lambda: broker.latest(f"{ROOT}/state/till/entered") == "2")
        retained = broker.retained()
    wait_until(lambda: broker.latest(f"{ROOT}/status") == "offline")
    assert {k.removeprefix(f"{ROOT}/"): v for k, v in retained.items() if k.startswith(ROOT)} == {
        "status": "online",
        **{"state/occupancy": "1", "state/fallen": "1"},
        **{"state/door/forward": "1", "state/door/backward": "1"},
        **{"state/till/occupancy": "1", "state/till/entered": "2", "state/till/left": "1"},
    }
    crossing = json.loads(broker.latest(f"{ROOT}/events/crossing/door"))
    assert crossing == {
        **{"id": crossing["id"], "source": "shop", "type": "crossing", "zone": "door"},
        **{"time": "2025-06-16T12:00:06.000+00:00", "stamp": 1750075206.0},
        **{"event": "backward", "track_id": 1, "x": -1.0, "y": 0.1},
    }
    by_type = {each["type"]: each for each in broker.events()}
    assert (by_type["alert"]["alert"], by_type["visit"]["interrupted"]) == ("fallen", True)
    assert [each["posture"] for each in by_type["people"]["people"]] == ["standing"]
    in_till = [m["count"] for m in broker.events() if "count" in m and m["zone"] == "till"]
    assert in_till == [0, 1, 0, 1, 0]


def test_home_assistant_learns_of_zones_whatever_their_names_and_forgets_old_ones(broker, tmp_path):
    door, till = "a/+/#$ {{ x }}\n", "a/+/#$ {{ x }}é"
    for names in ({}, {"door": door, "till": till}):
        with open_shop(tmp_path, settings(broker), **names) as shop:
            shop.visit()
            assert_all_came_in_order(broker, shop)
    retained = broker.retained()
    configs = {k: json.loads(v) for k, v in retained.items() if k.startswith("homeassistant/")}
    pattern = r"homeassistant/(binary_)?sensor/[\w-]+/[\w-]+/config"
    assert all(re.fullmatch(pattern, topic, re.ASCII) for topic in configs)
    assert len({each["unique_id"] for each in configs.values()}) == len(configs) == 7
    named = {
        each[key] for each in configs.values() for key in ("state_topic", "availability_topic")
    }
    assert named == retained.keys() - configs.keys()
    assert {unquote(topic.split("/")[3]) for topic in named if topic.count("/") == 4} == {
        door,
        till,
    }


def test_the_status_is_offline_while_no_frames_come(broker, tmp_path, monkeypatch):
    with open_shop(tmp_path, settings(broker)) as shop:
        shop.visit()
        wait_until(lambda: broker.latest(f"{ROOT}/status") == "online")
        monkeypatch.setattr(dispatch, "_SILENCE", 0.0)
        wait_until(lambda: broker.latest(f"{ROOT}/status") == "offline")


def test_events_wait_through_an_outage_and_a_restart(broker, tmp_path):
    with open_shop(tmp_path, settings(broker)) as shop:
        shop.visit()
        assert_all_came_in_order(broker, shop)
        broker.stop()
        for _ in range(20):
            shop.visit(26)  # Ten minutes in all.
        wait_until(lambda: "events wait on the disk" in str(shop.log.problems()))
    with open_shop(tmp_path, settings(broker), start=shop.stamp) as shop:
        shop.visit()
        broker.start()
        assert_all_came_in_order(broker, shop)
        wait_until(lambda: not shop.log.problems())
    totals = [int(m.payload) for m in broker.heard if m.topic == f"{ROOT}/state/door/forward"]
    assert (totals, totals[-1]) == (sorted(totals), 22)


def test_a_broker_that_hangs_holds_up_neither_tracking_nor_storing(broker, tmp_path, monkeypatch):
    monkeypatch.setattr(mqtt, "_TIMEOUT", 0.5)
    with open_shop(tmp_path, settings(broker)) as shop:
        broker.process.send_signal(signal.SIGSTOP)
        try:
            shop.visit()
            shop.log.flush()
            assert len(list(shop.history.events())) == 4
            wait_until(lambda: "does not answer" in str(shop.log.problems()))
        finally:
            broker.process.send_signal(signal.SIGCONT)
        assert_all_came_in_order(broker, shop)


def test_nothing_is_lost_to_sigkill_and_the_broker_says_offline(broker, tmp_path):
    code = f"import sys; sys.path[:0] = {sys.path}\n{KILLED}"
    with subprocess.Popen([sys.executable, "-c", code, tmp_path, broker.url]) as process:
        try:
            wait_until(lambda: len(broker.events()) > 70)
        finally:
            process.kill()
    assert broker.latest(f"{ROOT}/state/door/forward")
    wait_until(lambda: broker.latest(f"{ROOT}/status") == "offline")
    with open_shop(tmp_path, settings(broker)) as shop:
        assert_all_came_in_order(broker, shop)


def test_tls_a_password_and_a_forbidden_topic(tmp_path, monkeypatch):
    authority, own = certificate(tmp_path)
    (users := tmp_path / "users").write_text("anna:sésame ouvre-toi\n", "utf-8")
    (rules := tmp_path / "rules").write_text("pattern write rgbd_tracking/#\n")
    (secret := tmp_path / "secret").write_text("sésame ouvre-toi\r\n", "utf-16")
    lines = f"password_file {users}", f"acl_file {rules}", "require_certificate true"
    broker = Broker(tmp_path, *lines, f"cafile {authority}", f"certfile {own}", f"keyfile {own}")
    subprocess.run(["mosquitto_passwd", "-U", users], check=True)
    broker.url = broker.url.replace("mqtt:", "mqtts:")
    right = {"username": "anna", "password_file": secret, "ca_file": authority, "cert_file": own}
    monkeypatch.setenv("RGBD_MQTT_PASSWORD", "barley")
    mistakes = {
        "certificate verify failed": {"ca_file": ""},
        "refuses the connection (Not authorized)": {"password_file": ""},
        "refuses the topic homeassistant/": {},
    }
    with broker:
        for reason, wrong in mistakes.items():
            with open_shop(tmp_path, settings(broker, **right | wrong)) as shop:
                shop.visit()
                wait_until(lambda: reason in str(shop.log.problems()))  # noqa: B023
                assert not re.search("barley|sésame", str(shop.log.problems()))
        with open_shop(tmp_path, settings(broker, **right, discovery_prefix="")) as shop:
            assert_all_came_in_order(broker, shop)


def test_a_broker_that_refuses_version_5_is_asked_in_version_3(tmp_path):
    with socket.create_server((HOST, 0)) as server:
        server.settimeout(60)
        versions, address = [], f"{HOST}:{server.getsockname()[1]}"
        with open_shop(tmp_path, {"mqtt.broker": address, "events.source": "shop"}):
            for _ in range(2):
                with server.accept()[0] as connection:
                    versions.append(connection.recv(1000).partition(b"MQTT")[2][0])
                    connection.sendall(b"\x20\x02\x00\x01")
    assert versions == [5, 4]


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"mqtt.broker": "mqtt://anna:barley@localhost"}, "use mqtt.username"),
        ({"mqtt.broker": "mqtt://localhost?password=barley"}, "must be like"),
        ({"mqtt.broker": "anna:barley"}, "must be like"),
        ({"mqtt.broker": "localhost", "mqtt.ca_file": "a.pem"}, "mqtts://"),
        ({"mqtt.password": "barley"}, "did you mean mqtt.password_file"),
        ({"mqtt.topic": "a/#"}, "no topic to publish on"),
        ({"webhook.url_file": "https://localhost/barley"}, "must name a file"),
    ],
)
def test_a_bad_parameter_is_refused_without_showing_a_secret(values, reason):
    with pytest.raises(InputError, match=reason) as caught:
        Config.load([], values)
    assert "barley" not in str(caught.value)


def test_a_missing_extra_or_file_is_refused_and_leaves_the_store_free(
    broker, tmp_path, monkeypatch
):
    values = settings(broker, username="anna", password_file="barley")
    with pytest.raises(InputError, match="No such file") as caught, open_shop(tmp_path, values):
        pass
    assert "barley" not in str(caught.value)
    monkeypatch.setitem(sys.modules, "rgbd_tracking.events.mqtt", None)
    with pytest.raises(InputError, match=r"install '\.\[mqtt\]'"), open_shop(tmp_path, values):
        pass
