"""Jobs and their artifacts. PostgreSQL owns a job; the broker only announces it."""
