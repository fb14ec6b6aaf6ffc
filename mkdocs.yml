site_name: gaspath
site_description: Condition monitoring for gas turbines
use_directory_urls: false # so that the built manual opens from a folder, with no server
theme:
  name: readthedocs
  highlightjs: false # it would load from another host
plugins: []
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Start: index.md
  - Using it:
      - first-unit.md
      - daily-use.md
      - files.md
      - live-sources.md
      - alerts.md
      - reports.md
      - production.md
  - Method:
      - method/cycle.md
      - method/analysis.md
      - method/diagnosis.md
      - method/decisions.md
      - method/life.md
      - method/transients.md
      - method/starts.md
  - Accuracy and speed:
      - accuracy/cycle.md
      - accuracy/analysis.md
      - accuracy/diagnosis.md
      - accuracy/decisions.md
      - accuracy/transients.md
      - accuracy/files.md
      - accuracy/service.md
      - accuracy/dashboard.md
  - Reference:
      - unit-file.md
      - reference/commands.md
      - reference/http.md
      - reference/python.md
      - architecture.md
