import sys

from deploymark.action import main

sys.exit(main())
