"""A process that imports the libraries once, and forks a copy of itself for each local job.

A job's `scripts/job.py` connects to its socket, hands over its output streams, and waits for the exit status. A job
ends when that script does, and this process when the one that started it does.
"""

import atexit
import gc
import json
import os
import pickle
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import traceback
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

WARM_VARIABLE = "HIGHGROUND_WARM"
# A job's own threads come from its rule. The numerical libraries read these once, when they are imported.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS"), "1")
_LONGEST_REQUEST = 1 << 20
# These reach the whole process group. This process outlives them, to end any job that does not heed them.
_STOPS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


def start_warm() -> None:
    """Starts the process, and names its socket in the environment. Where it cannot, jobs start on their own."""
    os.environ[WARM_VARIABLE] = ""
    # macOS's system libraries do not survive a fork.
    if sys.platform != "linux":
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        folder = tempfile.mkdtemp(prefix="highground-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        listener.bind(address := f"{folder}/jobs")
        listener.listen(socket.SOMAXCONN)
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
        )
        atexit.register(process.communicate)
        atexit.register(process.kill)
        os.environ[WARM_VARIABLE] = address


def serve(listener: socket.socket) -> None:
    from highground.workflow.chores import CHORES

    chores = list(CHORES)
    # Each job's process id and caller, by a pipe that closes when the job ends.
    jobs: dict[int, tuple[int, socket.socket]] = {}
    while True:
        callers = {caller.fileno(): pid for pid, caller in jobs.values()}
        ready = select.select([0, listener.fileno(), *jobs, *callers], [], [], 0 if chores else None)[0]
        if 0 in ready:
            for pid in callers.values():
                os.kill(pid, signal.SIGKILL)
            return
        for gone in callers.keys() & ready:
            os.kill(callers[gone], signal.SIGKILL)
        for ended in jobs.keys() & ready:
            pid, caller = jobs.pop(ended)
            os.close(ended)
            with caller, suppress(OSError):
                caller.send(b"%d" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
        if listener.fileno() in ready:
            _fork(listener, jobs)
        elif chores and not ready:
            # Whatever fails here fails again in the job that needs it, which has a log.
            with suppress(Exception):
                chores.pop(0)()


def _fork(listener: socket.socket, jobs: dict[int, tuple[int, socket.socket]]) -> None:
    from highground.workflow import entry

    caller = listener.accept()[0]
    message, streams, _, _ = socket.recv_fds(caller, _LONGEST_REQUEST, 2)
    if not message:
        return caller.close()
    request = json.loads(message)
    with suppress(Exception):
        entry.function_of(pickle.loads(Path(request["folder"], request["order"]).read_bytes()))
    # The collector would touch every object, and so make each job copy the memory that it shares.
    gc.freeze()
    ended, alive = os.pipe()
    if not (pid := os.fork()):
        for other in (listener, caller, *(each for _, each in jobs.values())):
            other.close()
        _be_job(request, streams)
    for descriptor in (alive, *streams):
        os.close(descriptor)
    jobs[ended] = pid, caller
    return None


def _be_job(request: dict, streams: list[int]) -> NoReturn:
    from highground.workflow import entry

    status = 1
    try:
        for descriptor, stream in enumerate(streams, start=1):
            os.dup2(stream, descriptor)
        os.chdir(request["folder"])
        os.environ.update(request["environment"])
        tempfile.tempdir = None
        gc.enable()
        for number in _STOPS:
            signal.signal(number, signal.SIG_DFL)
        status = entry.run(request["order"], request["threads"], request["memory_mb"])
        sys.stdout.flush()
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(status)


if __name__ == "__main__":
    gc.disable()
    for stop in _STOPS:
        signal.signal(stop, signal.SIG_IGN)
    serve(socket.socket(fileno=int(sys.argv[1])))
