"""Makes a site of pages that are plain Markdown, so that they also read well in the repository.

It adds what Sphinx needs to each page as that is read:

- The navigation is the table under "Docs" in the README. A folder's `README.md` adds the pages of
  that folder, in the order in which it links to them. Sphinx warns of a page that neither lists.
- A link to a file or folder in `examples/` leads to a page that shows those files.
- In the Python API's page, each list item that links a name to its source becomes its docstring.
"""

import inspect
import posixpath
import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

import trisect

API_PAGE = "docs/reference/python-api"
EXAMPLES_PAGE = "docs/site/examples"

LINK = re.compile(r"\[([^\]]*)\]\(([^)#:\s]+)\)")
API_ENTRY = re.compile(r"^- \[`(\w+)`\]\(\S+\.py\)$", re.MULTILINE)
LANGUAGES = {".f90": "fortran", ".py": "python", ".sh": "sh", ".toml": "toml"}


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", adapt_page)
    app.connect("autodoc-process-docstring", link_classes)
    app.connect("autodoc-skip-member", skip_methods_of_builtins)
    app.connect("build-finished", add_index_page)
    return {"parallel_read_safe": True}


def adapt_page(app: Sphinx, page: str, source: list[str]) -> None:
    root, text = Path(app.srcdir), source[0]
    if page == app.config.root_doc:
        text += navigation(text)
    elif page == API_PAGE:
        text = API_ENTRY.sub(lambda entry: docstring_of(entry[1]), text)
    elif page == EXAMPLES_PAGE:
        text += listings(root)
    elif page.endswith("/README"):
        targets = dict.fromkeys(target for _, target in LINK.findall(text))
        text += toctree([each for each in targets if "/" not in each and each.endswith(".md")])
    source[0] = with_links_to_listings(text, page, root)


def toctree(entries: list[str], caption: str = "") -> str:
    if not entries:
        return ""
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["", "```{toctree}", *options, "", *entries, "```", ""])


def navigation(readme: str) -> str:
    """A section of the sidebar for each row of the README's table of pages."""
    table = readme.partition("\n## Docs\n")[2]
    sections = []
    for caption, cell in re.findall(r"^\| (.*?) \| (.*) \|$", table, re.MULTILINE):
        entries = [
            f"{title.replace('`', '')} <{EXAMPLES_PAGE if target == 'examples' else target}>"
            for title, target in LINK.findall(cell)
        ]
        sections.append(toctree(entries, caption))
    return "".join(sections)


def example_files(root: Path) -> list[str]:
    """Their paths from the root. A Markdown file is a page of its own."""
    files = (file for file in (root / "examples").rglob("*") if file.is_file())
    return sorted(
        file.relative_to(root).as_posix() for file in files if file.suffix not in (".md", ".pyc")
    )


def listings(root: Path) -> str:
    """Each example's files under a heading. Every heading has its path as a label."""
    parts, folders = [], set()
    for file in example_files(root):
        folder, name = posixpath.split(file)
        if folder != "examples" and folder not in folders:
            folders.add(folder)
            parts.append(f"({folder})=\n## {posixpath.basename(folder)}/")
        level = "##" if folder == "examples" else "###"
        language = LANGUAGES.get(Path(file).suffix, "text")
        parts.append(f"({file})=\n{level} {name}")
        parts.append(f"```{{literalinclude}} /{file}\n:language: {language}\n```")
    return "\n\n".join(["", *parts, ""])


def with_links_to_listings(text: str, page: str, root: Path) -> str:
    files = example_files(root)
    labels = {*files, *map(posixpath.dirname, files)}

    def redirected(link: re.Match[str]) -> str:
        path = posixpath.normpath(posixpath.join(posixpath.dirname(page), link[2]))
        if path == "examples":
            return f"[{link[1]}](/{EXAMPLES_PAGE}.md)"
        return f"[{link[1]}](#{path})" if path in labels else link[0]

    return LINK.sub(redirected, text)


def docstring_of(name: str) -> str:
    documented = getattr(trisect, name)
    if inspect.isfunction(documented):
        directive = f".. autofunction:: trisect.{name}"
    elif name == "Client":
        directive = f".. autoclass:: trisect.{name}\n   :inherited-members:"
    else:
        # The SDK makes these itself, so their constructors are of no interest.
        directive = f".. autoclass:: trisect.{name}()\n   :class-doc-from: class"
        if not name.startswith("Async"):  # their methods are those of the blocking classes
            directive += "\n   :inherited-members:"
    return f"```{{eval-rst}}\n{directive}\n```"


def skip_methods_of_builtins(
    app: Sphinx, kind: str, name: str, member: object, skip: bool, options: object
) -> bool:
    """Replies are dicts and lists, and errors are exceptions. Their methods need no entry."""
    return skip or not (inspect.isfunction(member) or isinstance(member, property))


def link_classes(
    app: Sphinx, kind: str, name: str, member: object, options: object, lines: list[str]
) -> None:
    """Turns `Session` and `Session.patch` into links."""
    classes = "|".join(each for each in trisect.__all__ if each[0].isupper())
    mention = re.compile(rf"(?<![:`])`((?:{classes})(?:\.\w+)?)`")
    lines[:] = [mention.sub(r":py:obj:`\1 <trisect.\1>`", line) for line in lines]


def add_index_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / f"{app.config.root_doc}.html", app.outdir / "index.html")
