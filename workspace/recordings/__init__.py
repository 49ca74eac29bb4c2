"""Recordings on their way in and out: uploads, imports, demos and exports."""
