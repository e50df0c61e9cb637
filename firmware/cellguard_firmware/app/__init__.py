"""The application: tick, console, storage and log. It reaches hardware through `seam` alone."""
