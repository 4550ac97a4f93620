"""The defaults beside the best fixed options, over families, interfaces and sizes."""
