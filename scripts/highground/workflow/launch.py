"""`python -m snakemake`, less the garbage collector's passes over its libraries, which take a third of its start."""

import gc

if __name__ == "__main__":
    gc.disable()
    from snakemake.cli import main

    gc.freeze()
    gc.enable()
    try:
        main()
    finally:
        gc.freeze()
