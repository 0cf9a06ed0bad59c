#!/usr/local/bin/python -I
import gc
import sys

gc.set_threshold(100_000)  # Most of a step is imports, during which a collection finds nothing.

from deploymark.action import main  # noqa: E402

code = main()
gc.freeze()  # Nor does the one at exit.
sys.exit(code)
