"""Real HTTP and SOCKS5 proxies on loopback, and one that answers from a script."""

import shutil
import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress

from tests.support.desk import require
from tests.support.servers import free_port

USER, PASSWORD = "desk", "proxy-s3cret"


@contextmanager
def _running(command, port):
    require(shutil.which(command[0]), f"{command[0]} is not installed")
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            while True:
                assert process.poll() is None
                with (
                    suppress(ConnectionRefusedError),
                    socket.create_connection(("127.0.0.1", port)),
                ):
                    break
                time.sleep(0.02)
            yield
        finally:
            process.kill()


@contextmanager
def tinyproxy(folder, *options):
    """Gives its URL. It wants USER and PASSWORD."""
    port = free_port()
    settings = (f"Port {port}", "Listen 127.0.0.1", f"BasicAuth {USER} {PASSWORD}", *options)
    (folder / "tinyproxy.conf").write_text("\n".join(settings) + "\n")
    with _running(["tinyproxy", "-d", "-c", folder / "tinyproxy.conf"], port):
        yield f"http://{USER}@127.0.0.1:{port}"


@contextmanager
def microsocks(folder):
    """Gives its URL. It wants USER and PASSWORD."""
    port = free_port()
    with _running(
        ["microsocks", "-i", "127.0.0.1", "-p", str(port), "-u", USER, "-P", PASSWORD], port
    ):
        yield f"socks5://{USER}@127.0.0.1:{port}"


@contextmanager
def scripted(*replies):
    """Answers each request with the next reply, then hangs up. Gives its port and the requests."""
    requests = []

    def serve():
        with suppress(OSError):
            while True:
                with listener.accept()[0] as client:
                    for reply in replies:
                        requests.append(client.recv(4096))
                        client.sendall(reply)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        try:
            yield listener.getsockname()[1], requests
        finally:
            listener.shutdown(socket.SHUT_RDWR)
