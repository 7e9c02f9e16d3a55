"""The sum-of-cisoids generator of one fading path."""
