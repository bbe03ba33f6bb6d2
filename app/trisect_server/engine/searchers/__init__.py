"""The local searchers of `hybrid`. `protocol.py` says what one is; `registry.py` lists them."""
