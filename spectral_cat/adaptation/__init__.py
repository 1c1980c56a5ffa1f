"""From one lamp to another: the mathematics, its tables, and the colour-science plug-in."""
