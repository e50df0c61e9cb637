"""Host tools for cellguard."""
