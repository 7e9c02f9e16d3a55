"""Static ultra-wideband impulse responses, and synthetic campaigns made from them."""
