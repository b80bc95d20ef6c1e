"""Hands `-c CODE` or `-m MODULE` to the server, and ends as the forked process does."""

# The modules behind `socket` and `signal` load in a fraction of the time.
import _signal
import _socket
import marshal
import os
import struct
import sys

server = _socket.socket(_socket.AF_UNIX)
server.connect(os.environ["WARM_PYTHON"])
server.sendmsg([b"."], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, struct.pack("3i", 0, 1, 2))])
server.sendall(marshal.dumps((sys.argv[1:], os.getcwd(), dict(os.environ))))  # noqa: PTH109
code = int(server.recv(16))
if code < 0:
    if code != -_signal.SIGKILL:
        _signal.signal(-code, _signal.SIG_DFL)
    os.kill(os.getpid(), -code)
os._exit(code)
