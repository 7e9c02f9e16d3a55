"""A backup of the database and the stored files, and restoring one."""
