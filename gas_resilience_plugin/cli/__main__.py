"""The program as a process of its own."""

import gc
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # at Python's default, collecting takes a twentieth of a run


def run() -> None:
    """Runs the command line, and ends the process with its status."""
    gc.disable()
    from .main import main  # importing the libraries makes most of the objects, and they all stay

    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    gc.enable()
    status = main()
    gc.freeze()  # or Python would search them all for cycles once more as it ends
    sys.exit(status)


if __name__ == "__main__":
    run()
