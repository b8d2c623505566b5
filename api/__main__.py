"""`python -m mkvc`."""

from .cli.main import main

main()
