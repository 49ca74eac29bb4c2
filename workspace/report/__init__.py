"""The report: its drafts, its contents, the printable document and the signed versions."""
