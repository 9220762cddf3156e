"""A local web server for the explorer, which only the user who started it can use."""

import base64
import hashlib
import hmac
import secrets
import socketserver
import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import parse_qs

from .assets import program, text_of
from .controller import LONGEST_MESSAGE, Controller

_PAGE = """<!doctype html>
<html lang="en" class="radcore-page">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>radcore explorer</title>
<link rel="icon" href="data:,">
<style>{style}</style>
<body><main></main><script type="module">{script}</script></body>
</html>
"""


def _policy_hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


class Server(socketserver.ThreadingTCPServer):
    """Serves the page on loopback. `address` is its URL, with the secret token."""

    daemon_threads = True
    # On Windows this would let two servers share a port.
    allow_reuse_address = sys.platform != "win32"

    def __init__(self, port: int, controller: Controller | None = None) -> None:
        self.controller, self.token = controller or Controller(), secrets.token_urlsafe(24)
        style, script = text_of("explorer.css"), program("page.js")
        self.page = _PAGE.format(style=style, script=script).encode()
        self.policy = (
            f"default-src 'none'; script-src {_policy_hash(script)}; style-src "
            f"{_policy_hash(style)}; "
            "connect-src 'self'; img-src data:; frame-ancestors 'none'"
        )
        super().__init__(("127.0.0.1", port), _Handler)
        port = self.server_address[1]
        endings = (f":{port}", "") if port == 80 else (f":{port}",)
        self.hosts = [name + end for name in ("127.0.0.1", "localhost") for end in endings]
        self.address = f"http://{self.hosts[0]}/?token={self.token}"
        self.one_time_tokens: set[str] = set()

    def one_time_address(self) -> str:
        """Return a URL that works only once, since other users can read a command line."""
        self.one_time_tokens.add(token := secrets.token_urlsafe(24))
        return f"http://{self.hosts[0]}/?token={token}"

    def handle_error(self, request: Any, client_address: Any) -> None:
        """Ignore a page that was closed in the middle of an answer."""
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    """Answers GET with the page, and POST with the controller's answer to a message."""

    server: Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 60

    def _token(self) -> str:
        """Return the request's token, or "" unless its host and origin are ours."""
        hosts, origins = self.headers.get_all("Host", []), self.headers.get_all("Origin", [])
        tokens = parse_qs(self.path.partition("?")[2]).get("token", [])
        is_local = (
            len(hosts) == len(tokens) == 1
            and hosts[0] in self.server.hosts
            and origins in ([], [f"http://{hosts[0]}"])
        )
        return tokens[0] if is_local else ""

    def _redirect_if_one_time(self, token: str) -> bool:
        try:
            self.server.one_time_tokens.remove(token)
        except KeyError:
            return False
        self.send_response(HTTPStatus.SEE_OTHER)
        self.send_header("Location", f"/?token={self.server.token}")
        self.send_header("Content-Length", "0")
        self.end_headers()
        return True

    def parse_request(self) -> bool:
        """Refuse a request without the right token, whatever its method."""
        if not super().parse_request():
            return False
        token = self._token()
        if self.command == "GET" and self._redirect_if_one_time(token):
            return False
        if not hmac.compare_digest(token.encode(errors="replace"), self.server.token.encode()):
            self.send_error(HTTPStatus.FORBIDDEN, explain="Open the address that radcore printed")
            return False
        if self.path.partition("?")[0] != "/":
            self.send_error(HTTPStatus.NOT_FOUND)
            return False
        return True

    def _send(self, body: bytes, kind: str) -> None:
        self.send_response(HTTPStatus.OK)
        headers = {
            "Content-Type": kind,
            "Content-Length": str(len(body)),
            "Content-Security-Policy": self.server.policy,
            "Cache-Control": "no-store",
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
        }
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def do_GET(self) -> None:
        self._send(self.server.page, "text/html; charset=utf-8")

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "")
        if not (length.isascii() and length.isdigit()):
            self.send_error(HTTPStatus.LENGTH_REQUIRED)
        elif len(length) > 9 or int(length) > LONGEST_MESSAGE:
            self.send_error(HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        else:
            answer = self.server.controller.answer(self.rfile.read(int(length)))
            self._send(answer, "application/octet-stream")

    def log_message(self, format: str, *args: Any) -> None:
        """Log nothing, since each line would show the token and there are sixty a second."""
