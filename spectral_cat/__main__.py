import sys

from spectral_cat.cli import main

sys.exit(main())
