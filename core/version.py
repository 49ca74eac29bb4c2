"""The version that caches, runs and exports record."""

VERSION = "0.1.0"
