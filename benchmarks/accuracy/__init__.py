"""How close each method comes to the truth, on other people's measurements."""
