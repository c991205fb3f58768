"""The command line, a file for each command or kind of command. Heavy libraries are imported inside the commands."""
