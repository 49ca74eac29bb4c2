"""What surrounds the pages: the router, the top bar, and the callbacks of shared parts."""
