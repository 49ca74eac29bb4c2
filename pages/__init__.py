"""The dashboard's pages: layouts and thin callbacks."""
