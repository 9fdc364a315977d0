# The manual as a site that opens from disk:  mkdocs build -f docs/site/mkdocs.yml
site_name: hubadmm
docs_dir: ..
site_dir: ../../build/site
exclude_docs: /site/
hooks: [hooks.py] # the home page, the menu, the reference and the formulas

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # no page makes a network request
  features: [content.code.copy, navigation.sections]

use_directory_urls: false

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true }
  - toc:
      permalink: true
      toc_depth: 3
      # Anchors as on GitHub, so that a link works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [../..]
          options:
            force_inspection: true # some docstrings and constructors are put together on import
            docstring_style: numpy
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            docstring_section_style: list
            merge_init_into_class: true
            inherited_members: true
            show_root_heading: true
            show_source: false
            show_bases: false
