# The manual and the report as one site: `mkdocs serve`, or `.ci/check_docs`.
site_name: hcp-suite
# Only the generated reference lies here. The hook adds the other pages from where they are.
docs_dir: docs/_site/pages
hooks: [docs/_site/hooks.py]
watch: [README.md, docs]
site_dir: build/site
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
not_in_nav: /results/*/*

nav:
  - Start: README.md
  - Library:
      - Guide: docs/library.md
      - Images, other costs and poses: docs/problems.md
      - From POT and SciPy: docs/switching.md
      - With Torch: docs/torch.md
      - Nearest neighbours: docs/neighbours.md
      - Examples: docs/examples.md
      - Baselines: docs/baselines.md
      - How the methods work: docs/methods.md
      - Glossary: docs/glossary.md
  - Command:
      - Comparing files: docs/command.md
      - File formats: docs/formats.md
  - Experiments:
      - Running them: docs/experiments.md
      - The benchmark: docs/benchmark.md
      - Data: docs/data.md
      - Your own method, data set or experiment: docs/extending.md
      - Clusters: docs/clusters.md
      - What a run writes: docs/results.md
      - Tables and figures for a paper: docs/export.md
  - The paper:
      - Report: results/README.md
      - How verdicts are reached: docs/verdicts.md
      - Where we differ: docs/differences.md
  - API reference:
      - Overview: docs/reference.md
      - hcp_core: api/hcp_core.md
      - baselines: api/baselines.md
  - Project:
      - Platforms: docs/platforms.md
      - Architecture: docs/architecture.md
      - Contributing: CONTRIBUTING.md
      - Changelog: CHANGELOG.md

theme:
  name: material
  font: false # So that the site fetches nothing.
  features: [navigation.sections, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}
extra_css: [site.css]

markdown_extensions:
  - pymdownx.escapeall # The report escapes signs such as < and $, as CommonMark allows.
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/_site/doctests.py]
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
              returns_multiple_items: false
              returns_named_value: false
            show_root_toc_entry: false
            show_source: false
            separate_signature: true
            line_length: 80
