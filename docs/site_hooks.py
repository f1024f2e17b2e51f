"""MkDocs hooks that bring the pages at the top of the repository into the manual's site.

All pages link to each other by their paths in the repository, so that they can be read there too.
The site holds only docs/, so the links that enter or leave that folder are rewritten.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_ROOT = Path(__file__).parents[1]

# Each page outside docs/, and its name in the site.
_OUTSIDE_PAGES = {"README.md": "overview.md", "CONTRIBUTING.md": "contributing.md"}

_RELATIVE_LINK = re.compile(r"\[(?P<text>[^\]]*)\]\((?P<path>[^):#]+)(?P<anchor>#[^)]*)?\)")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the pages outside docs/."""
    for source, name in _OUTSIDE_PAGES.items():
        files.append(File.generated(config, name, abs_src_path=str(_ROOT / source)))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """Make a page's links lead to the same files in the site as in the repository."""
    is_outside = page.file.src_uri in _OUTSIDE_PAGES.values()
    site_folder = posixpath.dirname(page.file.src_uri)
    repository_folder = "" if is_outside else posixpath.join("docs", site_folder)

    def rewritten(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(repository_folder, link["path"]))
        if target in _OUTSIDE_PAGES:
            name = _OUTSIDE_PAGES[target]
        elif target.startswith("docs/"):
            name = target.removeprefix("docs/")
        elif (_ROOT / target).exists():
            return link["text"]  # source code and the like, which the site does not hold
        else:
            return link[0]  # a broken link, for MkDocs to report
        path = posixpath.relpath(name, site_folder or ".")
        return f"[{link['text']}]({path}{link['anchor'] or ''})"

    if is_outside:
        markdown = markdown.replace('src="docs/', 'src="')  # pictures that are given as HTML
    return _RELATIVE_LINK.sub(rewritten, markdown)
