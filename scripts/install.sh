#!/usr/bin/env bash
# Makes .venv if need be, and installs this checkout into it. The argument names extras, as in "dev".
# Set PYTHON to choose the interpreter.
set -euo pipefail
cd "$(dirname "$0")/.."
[ -x .venv/bin/pip ] || "${PYTHON:-python3}" -m venv .venv
.venv/bin/pip install --quiet --editable ".${1:+[$1]}"
