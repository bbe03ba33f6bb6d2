"""Reads the code blocks of the manual's pages."""

import re

BLOCK = re.compile(r"^(?:<!-- ([^\n]*) -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(page):
    """For each: the text of the comment above it, its language and its code."""
    return BLOCK.findall(page.read_text(encoding="utf-8"))
