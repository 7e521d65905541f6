#!/usr/bin/env bash
# Installs fmidx into .venv, indexes phage lambda, and prints its EcoRI sites.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/install.sh
mkdir -p build
.venv/bin/fmidx index tests/data/lambda.fa.gz -o build/lambda.npz --force
.venv/bin/fmidx query build/lambda.npz GAATTC
echo "Ready. Run 'source .venv/bin/activate' to have fmidx on your PATH." >&2
