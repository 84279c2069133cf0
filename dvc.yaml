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

# Each stage depends on the pins and on the code that it imports; a test keeps these lists whole.
# Outputs are cheap to make again, so DVC keeps no copies. Pages that were read stay in data/cache.
stages:
  # The small modules under all stages, as one file: DVC slows down with each entry of dvc.lock.
  common:
    cmd: >-
      mkdir -p data/interim && cd pipeline/tabproof &&
      cksum arrays.py chain.py files.py frames.py limits.py project.py store.py wording.py workers.py yamlfile.py
      > ../../data/interim/_common.txt
    deps:
      - pipeline/tabproof/arrays.py
      - pipeline/tabproof/chain.py
      - pipeline/tabproof/files.py
      - pipeline/tabproof/frames.py
      - pipeline/tabproof/limits.py
      - pipeline/tabproof/project.py
      - pipeline/tabproof/store.py
      - pipeline/tabproof/wording.py
      - pipeline/tabproof/workers.py
      - pipeline/tabproof/yamlfile.py
    outs:
      - &common data/interim/_common.txt: &uncached {cache: false}

  ingest:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage ingest ${item}
      deps:
        - raw_scans/${item}
        - &ingest pipeline/tabproof/ingest
        - *common
        - &pins requirements.txt
      outs:
        - data/interim/${item}/pages.parquet: *uncached

  extract:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage extract ${item} --alone
      deps:
        - data/interim/${item}/pages.parquet
        - &extract pipeline/tabproof/extract
        - &geometry pipeline/tabproof/geometry
        - *ingest
        - *common
        - *pins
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
        - &structure pipeline/tabproof/structure
        - *extract
        - *geometry
        - *ingest
        - *common
        - *pins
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
        - &clean pipeline/tabproof/clean
        - &spec pipeline/tabproof/spec
        - *common
        - *pins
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
        - &validate pipeline/tabproof/validate
        - &decisions pipeline/tabproof/decisions
        - *structure
        - *geometry
        - *clean
        - *spec
        - *extract
        - *ingest
        - *common
        - *pins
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
        - &publish pipeline/tabproof/publish
        - pipeline/tabproof/mend
        - pipeline/tabproof/authoring
        - *decisions
        - *validate
        - *structure
        - *clean
        - *spec
        - *extract
        - *geometry
        - *ingest
        - *common
        - *pins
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
        - &report pipeline/tabproof/report
        - *publish
        - *decisions
        - *structure
        - *clean
        - *spec
        - *extract
        - *geometry
        - *ingest
        - *common
        - *pins
      outs:
        - reports/${item}/index.html: *uncached
        - reports/${item}/errata.html: *uncached
        - reports/${item}/discrepancies.csv: *uncached
        - data/interim/_finished/${item}.json: *uncached
      metrics:
        - reports/${item}/summary.json: *uncached

  collect:
    cmd: ${tabproof} collect pipe_friction
    deps: [data/interim/_finished, *report, *publish, *spec, *common, *pins]
    outs:
      - data/published/pipe_friction.parquet: *uncached
      - reports/index.html: *uncached
