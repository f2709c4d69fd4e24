import threading

import pytest
from support.receivers import WebhookServer, certificate
from support.ros import wait_until
from support.shop import INSIDE, OUTSIDE, open_shop

from rgbd_tracking import InputError


@pytest.fixture
def server(monkeypatch):
    with WebhookServer() as server:
        monkeypatch.setenv("RGBD_WEBHOOK_URL", f"{server.url}/hook/barley?key=oats")
        yield server


def numbers(messages):
    return [int(each["id"].rpartition("-")[2]) for each in messages]


@pytest.mark.parametrize("status", [503, 401, 404, 307])
def test_events_wait_in_order_while_the_server_fails(server, status, tmp_path):
    server.status_for = lambda message: 200 if len(server.taken) < 3 else status
    with open_shop(tmp_path) as shop:
        shop.visit()
        (problem,) = wait_until(shop.log.problems)
        assert problem.startswith(
            f"the webhook at 127.0.0.1 fails: it answers with status {status}"
        )
        server.status_for = lambda message: 200
        wait_until(lambda: len(server.taken) == 8 and not shop.log.problems())
    assert numbers(server.taken) == list(range(1, 9))
    assert {path for path, _ in server.requests} == {"/hook/barley?key=oats"}
    assert server.requests[-1][1]["Idempotency-Key"] == server.taken[-1]["id"]
    stored = b"".join(path.read_bytes() for path in tmp_path.iterdir()) + problem.encode()
    assert b"barley" not in stored


def test_a_message_that_is_rejected_holds_up_no_other(server, tmp_path):
    server.status_for = lambda message: 422 if message["type"] == "crossing" else 200
    with open_shop(tmp_path) as shop:
        shop.visit()
        wait_until(lambda: shop.log.figures()["events rejected by webhook"] == 2)
        assert len(server.taken) == 6
        assert "rejects events for good: status 422" in wait_until(shop.log.problems)[0]


def test_a_server_that_hangs_holds_nothing_up_and_the_queue_keeps_to_the_limit(server, tmp_path):
    released = threading.Event()
    server.status_for = lambda message: released.wait(60) and 200
    with open_shop(tmp_path, {"events.max_size": 1}) as shop:
        try:
            for place in [OUTSIDE, INSIDE] * 15:
                shop.see(dict.fromkeys(range(1, 201), place))
            shop.log.flush()
            assert sum(each.forward for each in shop.history.totals()) == 3000
            assert "oldest unsent events were dropped" in shop.log.problems()[0]
        finally:
            server.status_for = lambda message: 503
            released.set()
    assert (tmp_path / "events.sqlite").stat().st_size <= 1e6


def test_https_with_a_token_or_a_login_in_the_url(tmp_path, monkeypatch):
    authority, own = certificate(tmp_path)
    with WebhookServer(own) as server:
        (tmp_path / "url").write_text(server.url.replace("//", "//anna:a%40b@") + "/é\n", "utf-8")
        settings = {"webhook.url_file": str(tmp_path / "url")}
        with open_shop(tmp_path, settings) as shop:
            shop.visit()
            assert "certificate verify failed" in wait_until(shop.log.problems)[0]
        for token, header in (("", "Basic YW5uYTphQGI="), ("barley", "Bearer barley")):
            monkeypatch.setenv("RGBD_WEBHOOK_TOKEN", token)
            server.requests.clear()
            with open_shop(tmp_path, settings | {"webhook.ca_file": str(authority)}) as shop:
                shop.visit()
                path, headers = wait_until(lambda: server.requests)[-1]
            assert (path, headers["Authorization"]) == ("/%C3%A9", header)


@pytest.mark.parametrize(
    "url", ["{}/barley", "ftp://{}/barley", "http://{}barley", "http://[{}/barley"]
)
def test_a_bad_url_is_refused_without_being_shown(url, server, tmp_path, monkeypatch):
    monkeypatch.setenv("RGBD_WEBHOOK_URL", url.format(server.url.removeprefix("http://")))
    with pytest.raises(InputError, match="URL must be like") as caught, open_shop(tmp_path):
        pass
    assert "barley" not in str(caught.value)
