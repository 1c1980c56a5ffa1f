"""From a colour back to a reflectance: the methods, and where they exist."""
