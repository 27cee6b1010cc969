"""`python -m snakemake`, less the garbage collector's passes over its libraries, which take a third of its start."""

import gc
import threading

if __name__ == "__main__":
    gc.disable()
    from snakemake.cli import main

    gc.freeze()
    gc.enable()
    try:
        main()
    finally:
        gc.freeze()
        # The scheduler leaves a timer for its next look, which would hold up the exit for a second.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
