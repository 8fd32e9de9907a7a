"""Sweeps, pictures and exports."""
