"""Path loss and shadowing along a route, alone or on top of fading."""
