"""The `qpm` command."""
