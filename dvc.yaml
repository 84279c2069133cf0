vars:
  - books:
      - usbr-1978
      - usbr-inch
      - bhatt-1970
      - williams-hazen-1905
      - mn6-conduit
      - specimen
    # Found whether or not the virtual environment is activated.
    tabproof: PATH="$PATH:.venv/bin" tabproof

# Outputs are cheap to make again, so DVC keeps no copies. Pages that were read stay in data/cache.
stages:
  ingest:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage ingest ${item}
      deps:
        - pipeline/tabproof
        - raw_scans/${item}
      outs:
        - data/interim/${item}/pages.parquet: &uncached {cache: false}

  extract:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage extract ${item}
      deps:
        - pipeline/tabproof
        - data/interim/${item}/pages.parquet
      outs:
        - data/interim/${item}/words.parquet: *uncached
        - data/interim/${item}/failures.parquet: *uncached

  clean:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage clean ${item}
      deps:
        - pipeline/tabproof
        - schemas/books/${item}.yaml
        - data/interim/${item}/words.parquet
      outs:
        - data/interim/${item}/tokens.parquet: *uncached

  validate:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage validate ${item}
      deps:
        - pipeline/tabproof
        - schemas/books/${item}.yaml
        - data/interim/${item}/pages.parquet
        - data/interim/${item}/tokens.parquet
      outs:
        - data/interim/${item}/cells.parquet: *uncached
        - data/interim/${item}/notes.parquet: *uncached

  publish:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage publish ${item}
      deps:
        - pipeline/tabproof
        - schemas/books/${item}.yaml
        - data/decisions/${item}.yaml
        - data/interim/${item}/pages.parquet
        - data/interim/${item}/cells.parquet
      outs:
        - data/interim/${item}/decided.parquet: *uncached
        - data/published/${item}: *uncached

  report:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage report ${item}
      deps:
        - pipeline/tabproof
        - schemas/books/${item}.yaml
        - data/interim/${item}/pages.parquet
        - data/interim/${item}/words.parquet
        - data/interim/${item}/failures.parquet
        - data/interim/${item}/notes.parquet
        - data/interim/${item}/decided.parquet
        - data/published/${item}
      outs:
        - reports/${item}/index.html: *uncached
        - reports/${item}/errata.html: *uncached
        - reports/${item}/discrepancies.csv: *uncached
        - data/interim/_finished/${item}.json: *uncached
      metrics:
        - reports/${item}/summary.json: *uncached

  collect:
    cmd: ${tabproof} collect pipe_friction
    deps:
      - pipeline/tabproof
      - data/interim/_finished
    outs:
      - data/published/pipe_friction.parquet: *uncached
      - reports/index.html: *uncached
