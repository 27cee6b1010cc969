"""The entry of every rule: job.py ORDER THREADS MEMORY_MB [SOCKET].

It asks the warm process at SOCKET to run the job. With none there, as on a cluster, it runs the job in a child.
"""

import json
import os
import signal
import socket
import sys


def in_warm_process(address: str, job: dict) -> int | None:
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as warm:
        try:
            warm.connect(address)
            request = job | {"folder": os.getcwd(), "environment": dict(os.environ)}  # noqa: PTH109
            socket.send_fds(warm, [json.dumps(request).encode()], [1, 2])
            return int(warm.recv(16) or -signal.SIGKILL)
        except OSError:
            return None


def in_child(job: dict) -> int:
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    from highground.workflow.entry import run

    sys.exit(run(**job))


if __name__ == "__main__":
    order, threads, memory_mb, *address = sys.argv[1:]
    job = {"order": order, "threads": int(threads), "memory_mb": int(memory_mb)}
    status = in_warm_process(address[0], job) if any(address) else None
    status = in_child(job) if status is None else status
    if status < 0:
        from highground.workflow.messages import report_death

        report_death(order, signal.Signals(-status).name)
    sys.exit(bool(status))
