"""RGB spaces, transfer curves, and finding a picture's white. Nothing here knows of lamps."""
