"""The guards of a server that the test starts."""

import http.client
import re
import signal
import subprocess
import sys
import webbrowser
from contextlib import closing

import pytest

from command_line import main
from radcore._explore.server import Server
from serving import serving


@pytest.fixture(scope="module")
def server():
    with serving() as started:
        yield started


def status(port, method, path, body=None, **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request(method, path, body, headers)
        return connection.getresponse().status


def test_its_own_page_is_served_on_loopback(server):
    (host, port), path = server.server_address, f"/?token={server.token}"
    assert host == "127.0.0.1"
    assert status(port, "GET", path) == status(port, "GET", path, Host=f"localhost:{port}") == 200
    assert status(port, "POST", path, "{}", Origin=f"http://127.0.0.1:{port}") == 200
    assert not re.search(rb"https?://(?!www\.w3\.org/2000/svg)", server.page)


@pytest.mark.parametrize("method", ["GET", "POST", "OPTIONS"])
@pytest.mark.parametrize(
    ("path", "headers"),
    [
        ("/", {}),
        ("/?token=", {}),
        ("/?token=%C3%A9", {}),
        ("/?token={}x", {}),
        ("/?token={}", {"Host": "example.invalid"}),
        ("/?token={}", {"Origin": "http://example.invalid"}),
        ("/?token={}", {"Origin": "http://127.0.0.1:1"}),
        ("/?token={}", {"Origin": "null"}),
    ],
)
def test_a_wrong_token_host_or_origin_is_refused(server, method, path, headers):
    port = server.server_address[1]
    assert status(port, method, path.format(server.token), '{"steps": 1}', **headers) == 403
    assert server.controller.sim.steps == 0


def test_no_other_file_is_served_and_no_long_message_read(server):
    port, query = server.server_address[1], f"?token={server.token}"
    for path in ("/static/explorer.js", "/../server.py", "/README.md"):
        assert status(port, "GET", path + query) == 404
    assert status(port, "POST", "/" + query, **{"Content-Length": "5000"}) == 413
    assert status(port, "POST", "/" + query, **{"Content-Length": "-1"}) == 411


def test_a_busy_or_impossible_port(server, capsys):
    assert main(["explore", "--no-browser", "--port", str(server.server_address[1])]) == 1
    assert "is in use; choose another, or --port 0" in capsys.readouterr().err
    assert main(["explore", "--no-browser", "--port", "70000"]) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_the_command_prints_its_address_and_ends_on_ctrl_c():
    # A test run in the background inherits an ignored SIGINT.
    code = "import signal, runpy; signal.signal(2, signal.default_int_handler); "
    code += "runpy.run_module('radcore', run_name='__main__')"
    command = [sys.executable, "-c", code, "explore", "--port", "0", "--no-browser"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            port, path = re.search(
                r"http://127.0.0.1:(\d+)(/\S+)", process.stdout.readline()
            ).groups()
            assert status(int(port), "GET", path) == 200
        finally:
            process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=30)[1], process.returncode) == ("", 0)


def test_the_browser_is_given_an_address_that_works_once(monkeypatch, capsys):
    def browser(address):
        port, path = re.fullmatch(r"http://127.0.0.1:(\d+)(/.*)", address).groups()
        try:
            seen.append(status(int(port), "POST", path, "{}"))
            with closing(http.client.HTTPConnection("127.0.0.1", int(port), timeout=30)) as link:
                link.request("GET", path)
                page = link.getresponse().getheader("Location")
            seen.extend([status(int(port), "GET", each) for each in (page, path)])
        finally:
            servers[0].shutdown()

    seen, servers, activate = [], [], Server.server_activate
    monkeypatch.setattr(Server, "server_activate", lambda it: servers.append(it) or activate(it))
    monkeypatch.setattr(webbrowser, "open", browser)
    assert main(["explore", "--port", "0"]) == 0
    assert seen == [403, 200, 403]
