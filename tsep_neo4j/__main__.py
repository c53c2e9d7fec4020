"""The start of the `tsep` command."""

import gc
import os


def main() -> None:
    # Nearly all that imports make lives on, so looking for garbage every 700 objects is in vain.
    gc.set_threshold(100_000)
    # Nothing here multiplies dense matrices, and the idle threads for that would spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from tsep_neo4j.cli.main import main

    main()


if __name__ == "__main__":
    main()
