"""How each kind of layer is drawn, and its key."""
