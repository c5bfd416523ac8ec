# The manual as a site. `scripts/test -s docs` builds it into build/manual.
site_name: railphase
site_dir: build/manual
strict: true
use_directory_urls: false  # so that it also opens from a folder, without a server
hooks: [scripts/manual_pages.py]

theme:
  name: readthedocs
  highlightjs: false  # it would be loaded from another site

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false  # the source is read, never imported, so nothing is compiled
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true  # ruff lays it out
            show_attribute_values: false
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Overview: index.md
  - Start:
      - Quick start: quick-start.md
      - A worked design: worked-design.md
  - Topics:
      - model.md
      - voltage-control.md
      - whole-line.md
      - schemes.md
      - studies.md
      - design-check.md
      - monte-carlo.md
      - notebooks.md
      - api.md
  - Reference:
      - study-file.md
      - file-formats.md
      - reference/railphase.md
      - reference/railphase.study.md
      - reference/railphase.reference.md
  - Background:
      - algorithms.md
      - validation.md
      - performance.md
      - paper.md
      - contributing.md
