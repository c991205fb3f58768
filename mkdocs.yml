site_name: Photic
site_description: Simulates kelp, seagrass, marsh plants and phytoplankton, and what they do to the water
site_dir: build/site
strict: true
use_directory_urls: false # so that the pages open from a folder, with no server
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site/hooks.py]
extra_css: [site/style.css]

validation:
  absolute_links: warn
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn

theme:
  name: material
  font: false
  icon: { logo: material/waves }
  palette: { primary: custom }
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - toc: { permalink: true, toc_depth: 3, slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } }
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - { name: mermaid, class: mermaid, format: !!python/name:pymdownx.superfences.fence_code_format "" }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            allow_inspection: false
            docstring_style: null
            filters: ["!^_"]
            group_by_category: false
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_toc_entry: false
            show_source: false

nav:
  - Home: index.md
  - Learn:
      - The planner: planner.md
      - A kelp crop: tutorials/kelp.md
      - A seagrass depth limit: tutorials/seagrass.md
      - A marsh's future: tutorials/marsh.md
      - Your own data: first-run.md
      - In a notebook: notebook.md
      - Gallery: gallery.md
  - Set up a run:
      - The scenario: scenario.md
      - Forcing files: forcing.md
      - NetCDF and Zarr files: gridded-files.md
      - Light: light.md
      - Water and sediment: water.md
      - Results: results.md
  - Models:
      - Sugar kelp: models/sugar_kelp.md
      - Giant kelp: models/giant_kelp.md
      - Seagrass: models/seagrass.md
      - Marsh: models/marsh.md
      - A marsh's soil and tide: marsh-future.md
      - A marsh's cover: lavegmod.md
      - Phytoplankton: models/phytoplankton.md
  - Go further:
      - Ranges and forecasts: forecasts.md
      - Studies: studies.md
      - Maps: maps.md
      - Whole farms: farms.md
      - Whole estuaries: estuaries.md
      - Coupling to a host: coupling.md
  - How good it is:
      - Validation: validation.md
      - Performance: performance.md
  - Change it:
      - Changing an equation: changing-an-equation.md
      - Adding a species: adding-a-species.md
      - Architecture: architecture.md
  - Look up:
      - Python reference: reference.md
      - Glossary: glossary.md
      - Upgrading: upgrading.md
