"""Settings for `make docs`. Nothing is fetched, and no example is run."""

import radcore

project, author, release = "radcore", "The radcore developers", radcore.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3

# The docstrings give each type in words, and put other public names in backticks.
autodoc_typehints = "none"
autodoc_member_order = "bysource"
default_role = "py:obj"
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"radcore {release}"
html_show_copyright = html_copy_source = False
