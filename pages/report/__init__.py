"""The Report page: write a report beside its preview, and sign it off."""
