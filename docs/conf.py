"""Builds README.md and docs/*.md as a site with search, which loads nothing from outside: `make docs`."""

import re
import shutil

from docutils import nodes
from latex2mathml.converter import convert

project = html_title = "cav_corridor_ros"
extensions = ["myst_parser"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md"]
exclude_patterns = [".*", "build", "runs"]  # not worth walking through
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
smartquotes = False

html_theme = "furo"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"
html_copy_source = html_show_copyright = html_use_index = False


def add_sidebar(app, page, source):
    """The README's tables of pages are also the sidebar, so the pages are listed once."""
    if page == root_doc:
        manual = source[0].partition("\n## Manual\n")[2]
        for caption, rows in re.findall(r"^\| (.+?) \|.*\n\|---.*\n((?:\|.*\n)+)", manual, re.MULTILINE):
            pages = "\n".join(re.findall(r"\]\((docs/[\w-]+)\.md\)", rows))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{pages}\n```\n"


def write_mathml(writer, node):
    """Browsers draw MathML themselves, where MathJax would come from the network."""
    writer.body.append(convert(node.astext(), display="inline" if isinstance(node, nodes.math) else "block"))
    raise nodes.SkipNode


def write_front_page(app, error):
    if not error:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", add_sidebar)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("build-finished", write_front_page)
