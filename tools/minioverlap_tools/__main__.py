"""The entry point for `python3 -m minioverlap_tools`."""
from .cli import main

raise SystemExit(main())
