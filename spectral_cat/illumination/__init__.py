"""Which illuminant lit an image, and how its white was recorded."""
