#!/bin/sh
# Install Tesseract from Debian or conda-forge, unless the machine has one. Fails if that cannot be done without asking.
set -u
is_there() {
    PATH=".venv/bin:$PATH" tesseract --version 2> /dev/null | grep -Eq '^tesseract v?([5-9]|[1-9][0-9])\.' &&
        PATH=".venv/bin:$PATH" tesseract --list-langs 2> /dev/null | grep -qx eng
}
is_there && exit

if command -v apt-get > /dev/null; then
    as_root=$([ "$(id -u)" = 0 ] || echo "sudo -n")
    echo "Installing Tesseract with apt, if that needs no password."
    { $as_root apt-get update -qq && $as_root apt-get install -qq -y --no-install-recommends tesseract-ocr; } > /dev/null 2>&1
    is_there && exit
fi
if command -v micromamba > /dev/null; then
    echo "Installing conda-forge's Tesseract into .venv."
    micromamba create --quiet --yes --prefix "$PWD/.venv/tesseract" --override-channels --channel conda-forge tesseract &&
        ln -sf ../tesseract/bin/tesseract .venv/bin/tesseract
fi
is_there
