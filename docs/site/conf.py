"""Sphinx's settings for `make docs`. The source folder is the repository's root."""

import sys
from pathlib import Path

import trisect

sys.path.insert(0, str(Path(__file__).parent))

project = "Trisect"
release = trisect.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "plain_markdown"]

root_doc = "README"
include_patterns = ["*.md", "docs/**.md", "examples/**.md"]
exclude_patterns = [".*", "node_modules", "site"]
myst_heading_anchors = 6

# In docstrings, `text` is code, as it is in Markdown.
default_role = "literal"
add_module_names = False
autoclass_content = "both"
# A method is written once, for blocking and for asyncio, so its annotations fit only the second.
autodoc_typehints = "none"
maximum_signature_line_length = 100
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"Trisect {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
# An excerpt under each search result needs a request, which a page opened as a file cannot make.
html_show_search_summary = False
