"""What can be read of a session, without changing it."""
