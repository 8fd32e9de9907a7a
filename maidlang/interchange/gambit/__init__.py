"""Gambit's formats: `.efg` for trees and `.nfg` for tables."""
