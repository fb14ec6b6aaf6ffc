"""The `gaspath` command, one module per subcommand."""
