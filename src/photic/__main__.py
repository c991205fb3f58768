"""`python -m photic`."""

from photic.cli.app import main

main()
