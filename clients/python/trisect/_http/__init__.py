"""Requests to the server: retries, streams, and one code path for blocking and asyncio."""
