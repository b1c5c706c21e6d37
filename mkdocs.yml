# `make docs` builds the manual into site/. docs/hooks.py finds the pages, so none is listed here.
site_name: driprig
site_description: An open rig box for drip irrigation, and its host tools
strict: true
use_directory_urls: false # so that the pages also open from a disk, with no server

hooks: [docs/hooks.py]
watch: [README.md, CONTRIBUTING.md, boards]

validation:
  absolute_links: warn
  anchors: warn
  unrecognized_links: warn

theme:
  name: material
  font: false # no fonts from the network
  features: [content.code.copy, navigation.tabs, navigation.footer]
  palette: { primary: teal, accent: teal }

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # the same anchors as GitHub's

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [host, shared]
          options:
            filters: ["!^_"]
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
