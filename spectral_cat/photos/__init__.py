"""One picture's way: open it, find its white, correct it, tag it and write it."""
