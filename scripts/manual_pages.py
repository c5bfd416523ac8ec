"""MkDocs hooks that add what docs/ does not hold: the README, linked source and the reference.

The pages link to files as they lie in the repository, so that they can be read there too.
"""

import ast
import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
PACKAGES = ("railphase", "railphase.study", "railphase.reference")
# This function has the name of its module, which is what reading the source finds first.
DEFINED_AT = {"railphase.monte_carlo": "railphase.monte_carlo.monte_carlo"}
RELATIVE_LINK = re.compile(r'(\]\(|<img src=")(?!https?:)([^)#"]+)')


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the pages, and point each link at its target's place in the site."""

    def place_in_site(path: str) -> str:
        if path == "README.md":
            return "index.md"
        if path.startswith("docs/"):
            return path.removeprefix("docs/")
        # As .txt, a browser shows the file and does not download it.
        uri = f"source/{path}.txt"
        if (ROOT / path).is_file() and uri not in files.src_uris:
            files.append(File.generated(config, uri, abs_src_path=str(ROOT / path)))
        return uri

    def relinked(text: str, folder: str) -> str:
        return RELATIVE_LINK.sub(
            lambda link: link[1] + place_in_site(posixpath.normpath(f"{folder}/{link[2]}")), text
        )

    for page in list(files.documentation_pages()):
        page.content_string = relinked(page.content_string, "docs")
    readme = relinked((ROOT / "README.md").read_text(encoding="utf-8"), ".")
    files.append(File.generated(config, "index.md", content=readme))
    for package in PACKAGES:
        files.append(File.generated(config, f"reference/{package}.md", content=reference(package)))
    return files


def reference(package: str) -> str:
    """A page that asks mkdocstrings for each public name of the package."""
    source = ROOT.joinpath("python", *package.split("."), "__init__.py")
    module = ast.parse(source.read_text(encoding="utf-8"))
    (names,) = (
        ast.literal_eval(statement.value)
        for statement in module.body
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]) == "__all__"
    )
    paths = [f"{package}.{name}" for name in names]
    entries = [f"::: {DEFINED_AT.get(path, path)}" for path in paths if path not in PACKAGES]
    # Later paragraphs of a package's docstring are about its inside.
    summary = (ast.get_docstring(module) or "").partition("\n\n")[0]
    return "\n\n".join([f"# {package}", summary, *entries])
