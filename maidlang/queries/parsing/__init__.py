"""Turns a line of the REPL, or a shell's words, into a call of a query."""
