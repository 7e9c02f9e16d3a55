"""Flat fading from rings of scatterers: the propagation chapter, 2.1.6, 2.2 and 2.5.5."""
