"""Run uv with the index and the certificates that pip is set to use. uv does not read pip's settings itself."""

import ast
import os
import subprocess
import sys

_IN_UV = {"index-url": "UV_DEFAULT_INDEX", "cert": "SSL_CERT_FILE", "proxy": "ALL_PROXY"}

if __name__ == "__main__":
    listed = subprocess.run([sys.executable, "-m", "pip", "config", "list"], capture_output=True, text=True).stdout
    settings = dict(line.partition("=")[::2] for line in listed.splitlines())
    for name, variable in _IN_UV.items():
        for key in (key for scope in (":env:", "install", "global") if (key := f"{scope}.{name}") in settings):
            os.environ.setdefault(variable, ast.literal_eval(settings[key]))
    if not os.path.exists(sys.argv[1]):
        sys.exit("uv is not installed, so pip is used.")
    sys.exit(subprocess.call(sys.argv[1:]))
