# The manual as a site. `make site` builds it into site/, which opens from disk and loads nothing from the network.
# Its search box works only through a web server, such as `mkdocs serve`.
site_name: Cauce
site_description: Expansion planning for power systems that depend on water
strict: true
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# Links name files, not folders, so that they work without a web server.
use_directory_urls: false

theme:
  name: material
  font: false
  icon:
    logo: material/waves
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: teal
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: teal
extra_css: [theme/manual.css]
hooks: [docs/theme/equations.py]

markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
      tex_inline_wrap: ["", ""]
      tex_block_wrap: ["", ""]
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as on GitHub, accents included.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Home: index.md
  - Tutorial:
      - A first study: tutorial/first-study.md
      - Un primer estudio (español): tutorial/primer-estudio.md
  - Recipes:
      - Four everyday studies: recipes/everyday-studies.md
      - Cuatro estudios habituales (español): recipes/estudios-habituales.md
  - Prepare a case:
      - Coming from OptGen and SDDP: guides/from-optgen.md
      - CSV and Excel files: guides/files.md
      - Checking a case: guides/validation.md
      - Importing a case: guides/importing.md
      - PyPSA: guides/pypsa.md
  - Model the system:
      - Expansion planning: guides/expansion.md
      - Entry and retirement: guides/in-service.md
      - Carbon price and emission limits: guides/emissions.md
      - Inflows: guides/inflows.md
      - Canals and junctions: guides/waterways.md
      - Uncertainty and risk: guides/uncertainty.md
      - Time: guides/time.md
      - Networks: guides/networks.md
      - Plant-level studies: guides/plant.md
  - Run studies:
      - Python and notebooks: guides/python.md
      - Searching for a plan: guides/search.md
      - Defending a plan: guides/why.md
      - Time limits: guides/time-limits.md
      - Sensitivity studies: guides/sweeps.md
      - Resuming and reusing runs: guides/reruns.md
      - Scheduled runs: guides/scheduling.md
      - Clusters: guides/cluster.md
  - Read the results:
      - Reports and exports: guides/reports.md
      - SQL queries: guides/sql.md
  - Extend Cauce:
      - Adding a component: guides/components.md
  - Explanation:
      - Method: explanation/method.md
      - The engine: explanation/engine.md
      - Architecture: explanation/architecture.md
      - Benchmarks: explanation/benchmarks.md
  - Reference:
      - Case: reference/case.md
      - Model: reference/model.md
      - Results: reference/results.md
      - Commands and flows: reference/commands.md
      - Python API: reference/python.md
      - SimSEE's actors: reference/simsee.md
      - Glossary: reference/glossary.md
