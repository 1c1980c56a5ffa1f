"""How well each method predicts measured surfaces, and a page that shows it."""
