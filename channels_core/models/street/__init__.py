"""A wideband MIMO link between two cars in a street, after Avazov and Pätzold (2012)."""
