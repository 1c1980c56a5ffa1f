"""A local page on which to choose a correction by eye. It calls the same code as the command."""
