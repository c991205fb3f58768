"""What MkDocs needs to make a site of pages that are also read in the repository."""

import base64
import json
import logging
import posixpath
import re
import shutil
import subprocess
import tarfile
import tempfile
import textwrap
from pathlib import Path

from mkdocs.structure.files import File

DOCS = Path(__file__).parents[1]
MERMAID_VERSION = "11.16.0"
MERMAID = DOCS.parent / f"build/mermaid-{MERMAID_VERSION}.min.js"
LINK = re.compile(r"(?<=\]\()(?![a-z]+:|#)([^)#\s]+)[^)\s]*(?=\))")
PROMPT = re.compile(r"^\$ ", re.MULTILINE)
log = logging.getLogger("mkdocs.hooks")


def on_files(files, config):
    """Add the notebook's page, Mermaid, and the source files that pages link to."""
    for name, content in _notebook().items():
        files.append(File.generated(config, name, content=content))
    if MERMAID.exists() or _fetch_mermaid():
        files.append(File.generated(config, "site/mermaid.min.js", abs_src_path=str(MERMAID)))
    else:
        log.info("Diagrams will need a network. To put Mermaid in the site, install npm and build it again.")
    pages = files.documentation_pages()
    linked = {_outside(page.src_uri, target) for page in pages for target in LINK.findall(page.content_string)}
    for path in filter(None, linked):
        if (source := DOCS.parent / path).is_file():
            files.append(File.generated(config, _copy_of(path), abs_src_path=str(source)))
    if unlisted := [page.src_uri for page in pages if f"'{page.src_uri}'" not in str(config.nav)]:
        config.nav.append({"More": unlisted})
    return files


def on_page_markdown(markdown, page, **_):
    """Point links that leave docs/ at the copies, and show the names of the files that blocks are saved as."""
    here = page.file.src_uri

    def redirect(link):
        path = _outside(here, link[1])
        return posixpath.relpath(_copy_of(path), posixpath.dirname(here) or ".") if path else link[0]

    markdown = re.sub(r"<!-- (?:file|add to): (\S+) -->\n```(\w+)", r'```\2 title="\1"', LINK.sub(redirect, markdown))
    # Without its prompt, a command can be copied and pasted.
    return re.sub(r"```console\n((?:\$ .*\n)+)```", lambda block: f"```sh\n{PROMPT.sub('', block[1])}```", markdown)


def on_page_content(html, page, **_):
    """The theme fetches Mermaid from the network unless the page already has it."""
    if 'class="mermaid"' not in html or not MERMAID.exists():
        return html
    return f'{html}<script src="{"../" * page.url.count("/")}site/mermaid.min.js"></script>'


def _fetch_mermaid():
    """Whether npm could fetch it. Later builds find it in build/."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            command = [shutil.which("npm") or "npm", "pack", "--silent", f"mermaid@{MERMAID_VERSION}"]
            subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=60)
        except (OSError, subprocess.SubprocessError):
            return False
        with tarfile.open(next(Path(folder).glob("*.tgz"))) as archive:
            MERMAID.parent.mkdir(exist_ok=True)
            MERMAID.write_bytes(archive.extractfile("package/dist/mermaid.min.js").read())
    return True


def _outside(page, target):
    """The path in the repository of a link that leaves docs/."""
    path = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page), target))
    return None if path.startswith("docs/") and not path.endswith((".py", ".sh")) else path


def _copy_of(path):
    return f"source/{path.lstrip('.')}.txt"


def _notebook():
    """The notebook and the outputs that are stored in it, as a page and its pictures."""
    parts, pictures = [], {}
    for cell in json.loads((DOCS / "notebook.ipynb").read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        parts.append(source if cell["cell_type"] == "markdown" else f"```python\n{source}\n```")
        for output in cell.get("outputs", ()):
            data = output.get("data", {})
            if "image/png" in data:
                pictures[name := f"pictures/notebook_{len(pictures)}.png"] = base64.b64decode(data["image/png"])
                parts.append(f"![The cell's plot]({name})")
            else:
                lines = "".join(output.get("text") or data["text/plain"]).splitlines()
                parts.append("\n".join(["```text", *(textwrap.fill(line, 90) for line in lines), "```"]))
    parts.insert(1, "[Download this notebook](notebook.ipynb) to run it yourself.")
    return {"notebook.md": "\n\n".join(parts), **pictures}
