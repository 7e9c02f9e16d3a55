"""PostgreSQL, the broker, the web server and the worker as children of one supervisor."""
