"""The command line: one short module for each command, with `arguments(parser)` and `run(args)`."""
