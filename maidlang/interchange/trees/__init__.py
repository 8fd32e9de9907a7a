"""Game trees, and the transformations between trees and models."""
