"""Starts and ends the command's process, with as little delay as can be."""

import gc
import os
import sys
from contextlib import suppress


def main() -> None:
    # Nothing here multiplies matrices, and BLAS takes time to start its threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
    try:
        from fmidx._cli.main import run
        from fmidx._jit.cache import stop_compiler

        status = run(sys.argv[1:])
        stop_compiler()
    except KeyboardInterrupt:
        status = 130
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    # Every file is closed by now. A normal exit would wait for any sort that Ctrl-C left running.
    os._exit(status)


if __name__ == "__main__":
    main()
