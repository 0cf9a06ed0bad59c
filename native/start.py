"""What the launcher runs: `start.py main|post VENDOR`. With -I and -S, nothing is imported but from these folders."""

import gc
import os
import sys

gc.set_threshold(100_000)  # Most of a step is imports, during which a collection finds nothing.
step, vendor = sys.argv[1:]
sys.path += [os.path.join(os.path.dirname(os.path.dirname(__file__)), "src"), vendor]  # noqa: PTH118, PTH120

from deploymark import action, post  # noqa: E402

code = action.main() if step == "main" else post.main()
gc.freeze()  # Nor does the one at exit.
sys.exit(code)
