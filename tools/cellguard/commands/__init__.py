"""One module for each subcommand of `cellguard`."""
