vars:
  - books:
      - usbr-1978
      - usbr-inch
      - bhatt-1970
      - williams-hazen-1905
      - mn6-conduit
      - specimen
    # This checkout's own, whether or not its virtual environment is activated.
    tabproof: PATH=".venv/bin:$PATH" tabproof

# Each stage depends on its own code, and on a checksum of the pins and of the code that it imports.
# Outputs are cheap to make again, so DVC keeps no copies. Pages that were read stay in data/cache.
stages:
  common:
    cmd: sh pipeline/checksums.sh
    deps: [pipeline/checksums.sh, pipeline/tabproof, requirements.txt]
    outs:
      - data/interim/_common.txt: &uncached {cache: false}
      - data/interim/_imports/extract.txt: *uncached
      - data/interim/_imports/structure.txt: *uncached
      - data/interim/_imports/clean.txt: *uncached
      - data/interim/_imports/validate.txt: *uncached
      - data/interim/_imports/publish.txt: *uncached
      - data/interim/_imports/report.txt: *uncached

  ingest:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage ingest ${item}
      deps:
        - raw_scans/${item}
        - pipeline/tabproof/ingest
        - data/interim/_common.txt
      outs:
        - data/interim/${item}/pages.parquet: *uncached

  extract:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage extract ${item} --alone
      deps:
        - data/interim/${item}/pages.parquet
        - pipeline/tabproof/extract
        - data/interim/_imports/extract.txt
      outs:
        - data/interim/${item}/pieces.parquet: *uncached
        - data/interim/${item}/plain_words.parquet: *uncached
        - data/interim/${item}/unread.parquet: *uncached

  structure:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage structure ${item}
      deps:
        - data/interim/${item}/pages.parquet
        - data/interim/${item}/pieces.parquet
        - data/interim/${item}/plain_words.parquet
        - data/interim/${item}/unread.parquet
        - pipeline/tabproof/structure
        - data/interim/_imports/structure.txt
      outs:
        - data/interim/${item}/tables.parquet: *uncached
        - data/interim/${item}/table_cells.parquet: *uncached
        - data/interim/${item}/words.parquet: *uncached
        - data/interim/${item}/failures.parquet: *uncached

  clean:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage clean ${item}
      deps:
        - schemas/books/${item}.yaml
        - data/interim/${item}/words.parquet
        - data/interim/${item}/tables.parquet
        - data/interim/${item}/table_cells.parquet
        - pipeline/tabproof/clean
        - data/interim/_imports/clean.txt
      outs:
        - data/interim/${item}/tokens.parquet: *uncached

  validate:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage validate ${item}
      deps:
        - schemas/books/${item}.yaml
        - data/interim/${item}/pages.parquet
        - data/interim/${item}/tokens.parquet
        - data/interim/${item}/tables.parquet
        - data/interim/${item}/table_cells.parquet
        - pipeline/tabproof/validate
        - data/interim/_imports/validate.txt
      outs:
        - data/interim/${item}/cells.parquet: *uncached
        - data/interim/${item}/notes.parquet: *uncached
        - data/interim/${item}/relations.parquet: *uncached
        - data/interim/${item}/cases.parquet: *uncached

  publish:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage publish ${item}
      deps:
        - schemas/books/${item}.yaml
        - data/decisions/${item}.yaml
        - data/interim/${item}/pages.parquet
        - data/interim/${item}/cells.parquet
        - data/interim/${item}/relations.parquet
        - data/interim/${item}/cases.parquet
        - data/interim/${item}/words.parquet
        - data/interim/${item}/tables.parquet
        - data/interim/${item}/table_cells.parquet
        - pipeline/tabproof/publish
        - data/interim/_imports/publish.txt
      outs:
        - data/interim/${item}/decided.parquet: *uncached
        - data/published/${item}: *uncached

  report:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage report ${item}
      deps:
        - schemas/books/${item}.yaml
        - data/interim/${item}/pages.parquet
        - data/interim/${item}/words.parquet
        - data/interim/${item}/failures.parquet
        - data/interim/${item}/notes.parquet
        - data/interim/${item}/cases.parquet
        - data/interim/${item}/table_cells.parquet
        - data/interim/${item}/decided.parquet
        - data/published/${item}
        - pipeline/tabproof/report
        - data/interim/_imports/report.txt
      outs:
        - reports/${item}/index.html: *uncached
        - reports/${item}/errata.html: *uncached
        - reports/${item}/discrepancies.csv: *uncached
        - data/interim/_finished/${item}.json: *uncached
      metrics:
        - reports/${item}/summary.json: *uncached

  collect:
    cmd: ${tabproof} collect pipe_friction
    deps: [data/interim/_finished, pipeline/tabproof/report, data/interim/_imports/report.txt]
    outs:
      - data/published/pipe_friction.parquet: *uncached
      - reports/index.html: *uncached
