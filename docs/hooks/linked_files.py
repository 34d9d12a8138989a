"""Copy into the site the files of the repository that pages link to, such as the column names."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_LINK = re.compile(r"(?<=\]\()\.\./([\w./-]+)(?=\))")


def on_files(files: Files, *, config: Any) -> Files:
    root = Path(config.docs_dir).parent
    pages = [page for page in files.documentation_pages() if "/" not in page.src_uri]
    for path in sorted({path for page in pages for path in _LINK.findall(page.content_string)}):
        # One that is missing is left for the check of links to report.
        if (root / path).is_file():
            files.append(File.generated(config, f"files/{path}", abs_src_path=str(root / path)))
    return files


def on_page_markdown(markdown: str, *, page: Page, **_: Any) -> str:
    return markdown if "/" in page.file.src_uri else _LINK.sub(r"files/\1", markdown)
