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
  ingest:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage ingest ${item}
      deps:
        - raw_scans/${item}
        - &ingest pipeline/tabproof/ingest
        - &pins requirements.txt
        - &chain pipeline/tabproof/chain.py
        - &project pipeline/tabproof/project.py
        - &frames pipeline/tabproof/frames.py
        - &files pipeline/tabproof/files.py
        - &limits pipeline/tabproof/limits.py
      outs:
        - data/interim/${item}/pages.parquet: &uncached {cache: false}

  extract:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage extract ${item}
      deps: [
        "data/interim/${item}/pages.parquet",
        &extract pipeline/tabproof/extract,
        &arrays pipeline/tabproof/arrays.py,
        &workers pipeline/tabproof/workers.py,
        *ingest, *pins, *chain, *project, *frames, *files, *limits]
      outs:
        - data/interim/${item}/words.parquet: *uncached
        - data/interim/${item}/failures.parquet: *uncached

  clean:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage clean ${item}
      deps: [
        "schemas/books/${item}.yaml",
        "data/interim/${item}/words.parquet",
        &clean pipeline/tabproof/clean,
        &spec pipeline/tabproof/spec,
        &yamlfile pipeline/tabproof/yamlfile.py,
        *pins, *chain, *project, *frames, *files, *limits]
      outs:
        - data/interim/${item}/tokens.parquet: *uncached

  validate:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage validate ${item}
      deps: [
        "schemas/books/${item}.yaml",
        "data/interim/${item}/pages.parquet",
        "data/interim/${item}/tokens.parquet",
        pipeline/tabproof/validate,
        &wording pipeline/tabproof/wording.py,
        *clean, *spec, *yamlfile, *extract, *ingest, *arrays, *workers, *pins, *chain, *project, *frames, *files, *limits]
      outs:
        - data/interim/${item}/cells.parquet: *uncached
        - data/interim/${item}/notes.parquet: *uncached

  publish:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage publish ${item}
      deps: [
        "schemas/books/${item}.yaml",
        "data/decisions/${item}.yaml",
        "data/interim/${item}/pages.parquet",
        "data/interim/${item}/cells.parquet",
        &publish pipeline/tabproof/publish,
        *clean, *spec, *yamlfile, *wording, *extract, *pins, *chain, *project, *frames, *files, *limits]
      outs:
        - data/interim/${item}/decided.parquet: *uncached
        - data/published/${item}: *uncached

  report:
    foreach: ${books}
    do:
      cmd: ${tabproof} stage report ${item}
      deps: [
        "schemas/books/${item}.yaml",
        "data/interim/${item}/pages.parquet",
        "data/interim/${item}/words.parquet",
        "data/interim/${item}/failures.parquet",
        "data/interim/${item}/notes.parquet",
        "data/interim/${item}/decided.parquet",
        "data/published/${item}",
        &report pipeline/tabproof/report,
        *publish, *clean, *spec, *yamlfile, *wording, *extract, *ingest, *arrays, *pins, *chain, *project, *frames,
        *files, *limits]
      outs:
        - reports/${item}/index.html: *uncached
        - reports/${item}/errata.html: *uncached
        - reports/${item}/discrepancies.csv: *uncached
        - data/interim/_finished/${item}.json: *uncached
      metrics:
        - reports/${item}/summary.json: *uncached

  collect:
    cmd: ${tabproof} collect pipe_friction
    deps: [data/interim/_finished, *report, *publish, *spec, *yamlfile, *pins, *project, *frames, *files]
    outs:
      - data/published/pipe_friction.parquet: *uncached
      - reports/index.html: *uncached
