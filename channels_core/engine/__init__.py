"""The one engine that turns a ray table into gains, responses and filtered samples."""
