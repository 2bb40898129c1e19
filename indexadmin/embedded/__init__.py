"""Starting the local servers."""
