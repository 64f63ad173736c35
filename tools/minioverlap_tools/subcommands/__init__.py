"""One module for each subcommand, listed in cli.SUBCOMMANDS.

A module's docstring is its help. It defines `add_arguments(parser)`, and `run(args)`, which returns
the exit code. `run` may raise console.UsageError, or end the program with console.fail. It prints
with console.say or tables, and writes files with outputs or figures."""
