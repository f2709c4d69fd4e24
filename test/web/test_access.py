"""Who may use the page, and how much. Every server here is the test's own, on loopback."""

import socket
import stat
from contextlib import ExitStack
from unittest.mock import Mock

import pytest
from support.live_page import Shop, received, running_live, until
from websockets.exceptions import ConnectionClosed, InvalidStatus

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.web_parameters import WebParameters
from rgbd_tracking.web import pictures, server, viewers
from rgbd_tracking.web.access import AccessRules
from rgbd_tracking.web.routes import MAX_BODY_BYTES

LINE = {"name": "door", "kind": "line", "points": [[0, 0], [1, 0]]}
READS = (
    *("/", "/page.js", "/page.css", "/api/people", "/api/health", "/api/site", "/api/room"),
    *("/api/today", "/api/history", "/api/events.csv"),
)
WRITES = ("PUT", "zones"), ("DELETE", "zones"), ("PUT", "not-people"), ("PUT", "following")


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    with running_live(tmp_path_factory.mktemp("open"), recording=Shop(), rate=2.0) as client:
        yield client


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    """With a name for a proxy, the token is needed as it is on any other address."""
    out = tmp_path_factory.mktemp("locked")
    with running_live(out, {"web.names": "shop.example"}, rate=0.2) as client:
        client.token = (out / ".token").read_text().strip()
        yield client


def test_it_listens_on_loopback_by_default_and_needs_no_token_there(live):
    assert live.url.startswith("http://127.0.0.1:")
    assert {live.request("GET", path).status for path in READS} == {200}
    assert "frame-ancestors 'none'" in live.request("GET", "/").headers["Content-Security-Policy"]


@pytest.mark.parametrize("address", ["0.0.0.0", "::", "192.0.2.7"])
def test_any_other_address_gets_a_lasting_token_for_its_owner_alone(address, tmp_path):
    """Only the rules are made: nothing listens."""
    file = AccessRules(address, WebParameters(), tmp_path).token_file
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    again = AccessRules(address, WebParameters(), tmp_path)
    assert again.allows_token(file.read_text())
    assert not again.allows_token("")
    assert again.allows_host("192.0.2.7:8420")
    assert not again.allows_host("other.example")


@pytest.mark.parametrize("text", ["", "secret", "two long lines\nof a token"])
def test_a_weak_token_is_refused_without_being_shown(text, tmp_path):
    (file := tmp_path / "key").write_text(text)
    with pytest.raises(InputError, match="at least 16") as error:
        AccessRules("127.0.0.1", WebParameters(token_file=str(file)), tmp_path)
    assert not text or text not in str(error.value)


def test_every_route_and_the_socket_need_the_token(locked):
    right, wrong = ({"Authorization": f"Bearer {each}"} for each in (locked.token, "x" * 23))
    for headers in ({}, wrong):
        assert {locked.request("GET", p, **headers).status for p in (*READS, "/other")} == {401}
        assert {locked.request(m, f"/api/{p}", LINE, **headers).status for m, p in WRITES} == {401}
        with pytest.raises(InvalidStatus, match="403"), locked.socket(additional_headers=headers):
            pass
    assert {locked.request("GET", path, **right).status for path in READS} == {200}
    with locked.socket(additional_headers=right) as watcher:
        watcher.send("")
        assert "health" in received(watcher)[0]


def test_signing_in_sets_a_cookie_and_the_token_is_shown_nowhere(locked):
    assert locked.request("POST", "/login", "token=wrong").status == 401
    cookie = locked.request("POST", "/login", f"token={locked.token}").headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    answers = [locked.request("GET", path, Cookie=cookie.partition(";")[0]) for path in READS]
    assert {answer.status for answer in answers} == {200}
    shown = [cookie, locked.loop.page.announcement, *(each.body.decode() for each in answers)]
    assert not any(locked.token in text for text in shown)


def test_only_known_host_names_are_served(live, locked):
    for host in ("localhost:1234", "[::1]:8420", "127.0.0.1"):
        assert live.request("GET", "/api/people", Host=host).status == 200
    for host in ("other.example", "localhost.other.example", "192.0.2.7", "[", ""):
        assert live.request("GET", "/api/people", Host=host).status == 403
    assert locked.request("GET", "/api/people", Host="shop.example").status == 401


@pytest.mark.parametrize("origin", ["http://other.example", "null", "http://127.0.0.1:1"])
def test_another_sites_page_can_neither_edit_nor_watch(origin, live):
    assert live.request("PUT", "/api/zones", LINE, Origin=origin).status == 403
    assert live.request("GET", "/api/people", **{"Sec-Fetch-Site": "cross-site"}).status == 403
    with pytest.raises(InvalidStatus, match="403"), live.socket(origin=origin):
        pass
    assert not live.api("site")["zones"]


def test_large_and_malformed_requests_are_refused(live):
    large = b" " * (MAX_BODY_BYTES + 1)
    assert live.request("PUT", "/api/zones", large).status == 413
    assert live.request("PUT", "/api/zones", iter([large])).status == 413
    for body in (b"", b"[]", b"\xff", b"[" * 50_000, b'{"id": {}}', b'{"id": 1e999}'):
        assert {live.request(method, f"/api/{p}", body).status for method, p in WRITES} == {400}
    for query in ("days=0", "days=9999", "ago=-1", "ago=x", f"ago={'9' * 5000}"):
        assert live.request("GET", f"/api/history?{query}").status == 400
    with live.socket() as watcher, pytest.raises(ConnectionClosed):
        watcher.send("x" * 10_000)
        watcher.recv()


def test_viewers_are_limited_and_those_that_leave_make_room(live):
    def is_served():
        with live.socket() as watcher:
            try:
                watcher.send("")
                return bool(watcher.recv())
            except ConnectionClosed as closed:
                assert closed.rcvd.code == 1013
                return False

    with ExitStack() as stack:
        for _ in range(viewers.MAX_VIEWERS):
            stack.enter_context(live.socket())
        assert not is_served()
    until(is_served)


def test_connections_are_limited_and_silent_ones_are_dropped(live, monkeypatch):
    def opened(text=b""):
        connection = stack.enter_context(socket.create_connection(("127.0.0.1", live.port), 30))
        connection.sendall(text)
        return connection

    with ExitStack() as stack:
        monkeypatch.setattr(server, "MAX_CONNECTIONS", 3)
        monkeypatch.setattr(server, "REQUEST_TIMEOUT", 1000)
        assert [opened() for _ in range(4)][-1].recv(1) == b""
    monkeypatch.undo()
    monkeypatch.setattr(server, "REQUEST_TIMEOUT", 0.2)
    half_a_body = b"PUT /api/zones HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{"
    with ExitStack() as stack:
        for connection in [opened(text) for text in (b"", b"GET / HT", half_a_body)]:
            assert connection.recv(1) == b""


def test_pictures_are_only_encoded_on_request_and_a_stalled_viewer_stops_nothing(live, monkeypatch):
    monkeypatch.setattr(pictures, "CameraPicture", made := Mock(wraps=pictures.CameraPicture))
    live.wait_for_stamp(1)
    assert not made.called
    with live.socket() as stalled:
        stalled.send("cam1")
        live.wait_for_stamp(2)
        assert made.call_count == 1
        state, jpeg = received(stalled)
        assert (state["picture"]["camera"], jpeg[:2]) == ("cam1", b"\xff\xd8")


def test_a_viewer_that_falls_silent_is_dropped(live, monkeypatch):
    monkeypatch.setattr(viewers, "_IDLE_TIMEOUT", 0.2)
    with live.socket() as silent, pytest.raises(ConnectionClosed):
        silent.recv(30)
