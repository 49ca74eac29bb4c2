"""The `spikelens` command, one module a subcommand."""
