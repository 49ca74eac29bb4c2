"""Artefact removal in the workspace: fits, studies, exports and what the viewer draws of them."""
