"""The command line: options in, one library call, errors to exit codes. Commands import what they need late."""
