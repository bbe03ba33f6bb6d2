"""How a use case reads and changes one session, and the caches behind that."""
