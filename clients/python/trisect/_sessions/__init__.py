"""The client, and the sessions that it opens."""
