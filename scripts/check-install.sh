#!/usr/bin/env bash
# Installs the last commit outside the checkout, from a built wheel and from a git URL, and searches with each.
# Set PYTHON to choose the interpreter.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
export FMIDX_CACHE_DIR="$folder/cache"
"${PYTHON:-python3}" -m venv venv
venv/bin/pip wheel --quiet --no-deps "git+file://$root"
for source in fmidx-*.whl "git+file://$root"; do
    venv/bin/pip install --quiet "$source"
    venv/bin/fmidx index "$root/tests/data/lambda.fa.gz" --force
    venv/bin/fmidx query lambda.npz GAATTC --count | grep -x $'GAATTC\t10\t5\t5'
    ls venv/lib/*/site-packages/fmidx/py.typed
    venv/bin/pip uninstall --quiet --yes fmidx
done
