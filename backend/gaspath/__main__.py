"""Lets `python -m gaspath` stand for the `gaspath` command."""

from gaspath.cli.main import main

main()
