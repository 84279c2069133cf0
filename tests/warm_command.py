"""The `tabproof` command without its start-up, which would otherwise take a third of the tests' time.

One process imports everything, and forks for each call. The `tabproof` that the tests find on their PATH is this file
too: it hands its arguments, folder, environment and streams to that process. `make run` tests the real start.
"""

import json
import os
import socket
import sys

_LONGEST_MESSAGE = 1 << 20


def ask(address, arguments):
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as server:
        server.connect(address)
        socket.send_fds(server, [json.dumps([arguments, os.getcwd(), dict(os.environ)]).encode()], [0, 1, 2])
        return int(server.recv(16) or 70)


def _carry_out(client):
    import traceback

    from tabproof.cli import main

    message, streams, *_ = socket.recv_fds(client, _LONGEST_MESSAGE, 3)
    sys.argv[1:], folder, variables = json.loads(message)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
    try:
        code = main() or 0
    except SystemExit as stop:
        code = int(stop.code or 0)
    except BaseException:
        traceback.print_exc()
        code = 1
    sys.stdout.flush()
    client.send(str(code).encode())
    os._exit(0)


def serve(descriptor):
    """Answer calls until the input is closed, as it is when the tests end."""
    import select
    from importlib import import_module

    listener = socket.socket(fileno=descriptor)
    select.select([listener, sys.stdin], [], [])  # many runs of a few tests never call the command
    import_module("tabproof.terminal").prepare_process()
    for name in ("cli", "api", "project", "validate", "publish", "report", "authoring.init", "extract.page_tasks"):
        import_module(f"tabproof.{name}")
    while listener in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as client:
            if not (child := os.fork()):
                if not os.fork():  # so that it needs no waiting for
                    _carry_out(client)
                os._exit(0)
            os.waitpid(child, 0)


if __name__ == "__main__":
    sys.exit(serve(int(sys.argv[2])) if sys.argv[1] == "serve" else ask(sys.argv[1], sys.argv[2:]))
