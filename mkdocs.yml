site_name: damx
site_description: The safety of concrete dams, with FEniCSx
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # else they come from a CDN
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
      toggle: {icon: material/weather-night, name: Dark page}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey
      toggle: {icon: material/weather-sunny, name: Light page}
extra_css: [theme/manual.css]
extra:
  generator: false
  # The hooks write this file. Under this name it keeps the offline plugin from fetching its own.
  polyfills: [assets/iframe-worker.js]
hooks: [docs/theme/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
plugins:
  - search:
      separator: '[\s\-,:!=\[\]()"`/.]+'
  - offline
markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}

nav:
  - Start:
      - Overview: index.md
      - install.md
      - Tutorial: tutorial.md
      - review-tutorial.md
  - Use:
      - case-file.md
      - sections.md
      - arches.md
      - slips.md
      - own-files.md
      - own-meshes.md
      - ties.md
      - own-tables.md
      - commands.md
      - instruments.md
      - results.md
      - report.md
      - cluster.md
  - Review:
      - stability.md
      - guidelines.md
      - spectrum-cantilever.md
      - searches.md
      - monitoring.md
  - Models:
      - theory.md
      - heat.md
      - aar.md
      - concrete.md
      - joints.md
      - loads.md
      - dynamics.md
      - water-and-rock.md
      - motions.md
      - safety.md
      - calibration.md
      - studies.md
      - convergence.md
  - Evidence:
      - verification.md
      - verified.md
      - validation.md
      - thesis-checks.md
      - performance.md
      - corrections.md
  - Look up:
      - case-reference.md
      - glossary.md
      - references.md
  - Develop:
      - forms.md
      - architecture.md
