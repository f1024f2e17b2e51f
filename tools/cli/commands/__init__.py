"""One module per command, each with a `register(app)`.

A command's help text is its docstring, or `_HELP` if one line is too short for it. Each command
imports its tool when it is called, so that `sumopool --help` loads no heavy library.
"""
