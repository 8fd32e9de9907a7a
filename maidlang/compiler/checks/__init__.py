"""Checks that report errors and warnings, and change nothing."""
