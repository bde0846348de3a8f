site_name: sklearn-sdaro
strict: true # so that any of the warnings below fails the build
theme: readthedocs
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: optimizer-results/*/report.md
nav:
  - Contents: index.md
  - Start here:
      - tutorial.md
      - switching.md
  - How to:
      - auto.md
      - your-question.md
      - spaces.md
      - inspection.md
      - boosting.md
      - ensemble.md
      - tradeoffs.md
      - carrying-on.md
      - long-searches.md
      - scaling.md
      - other-libraries.md
      - optimizer.md
  - Reference:
      - api.md
      - checkpoint-format.md
      - benchmarks.md
      - optimizer-results.md
  - How it works:
      - algorithm.md
      - architecture.md
