"""`radcore explore`: the live explorer, from a local server."""

import argparse
import errno
import threading
from contextlib import suppress

from .._support import checks

HELP = "play with a society in the browser"
_PORT = 8642


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument(
        "--port", metavar="N", type=int, default=_PORT, help=f"0 picks a free one ({_PORT})"
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def execute(args: argparse.Namespace) -> None:
    """Serve until Ctrl-C."""
    import webbrowser

    from .._explore.server import Server

    port = checks.integer("--port", args.port, 0, 65535)
    try:
        server = Server(port)
    except OSError as error:
        why = (
            "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
        )
        raise ValueError(f"port {port} {why}; choose another, or --port 0 for a free one") from None
    with server, suppress(KeyboardInterrupt):
        print(f"Open {server.address}\nCtrl-C ends the explorer.", flush=True)
        if not args.no_browser:
            # Use a thread, since a browser in the terminal blocks until it has got the page.
            address = server.one_time_address()
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        server.serve_forever()
