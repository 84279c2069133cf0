#!/bin/sh
# For each stage of dvc.yaml, one file that changes with the pins and with the code that the stage imports besides its own.
# DVC rewrites all of dvc.lock after each stage, so every entry saved there saves time. A test keeps these lists whole.
set -eu
interim=$PWD/data/interim
mkdir -p "$interim/_imports"
cksum requirements.txt > "$interim/_common.txt"
cd pipeline/tabproof
cksum arrays.py chain.py earlier_outputs.py files.py frames.py limits.py memory.py outputs.py project.py store.py \
    wording.py workers.py yamlfile.py >> "$interim/_common.txt"

imports() {
    stage=$1
    shift
    find "$@" -type f ! -name '*.pyc' ! -name '.*' -exec cksum {} + | cat - "$interim/_common.txt" | LC_ALL=C sort \
        > "$interim/_imports/$stage.txt"
}
imports extract ingest geometry
imports structure ingest geometry extract
imports clean ingest geometry extract structure spec
imports validate ingest geometry extract structure clean spec decisions authoring
imports publish ingest geometry extract structure clean spec decisions validate mend authoring
imports report ingest geometry extract structure clean spec decisions publish
