#!/usr/bin/env bash
# Installs Highground into a fresh environment outside the checkout, and runs the example in an empty folder.
# Usage: install_and_run.sh PYTHON wheel|git
set -euo pipefail
project=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH

"$1" -m venv "$scratch/env"
pip="$scratch/env/bin/pip --quiet --disable-pip-version-check"
case $2 in
wheel)
    $pip wheel --no-deps --wheel-dir "$scratch" "$project"
    $pip install "$scratch"/highground-*.whl
    ;;
git) $pip install "git+file://$project" ;;
*) echo "FROM must be wheel or git." >&2 && exit 2 ;;
esac

mkdir "$scratch/empty" && cd "$scratch/empty"
"$scratch/env/bin/highground" run
for output in study.duckdb report.html plan.gpkg tables.xlsx tables/solves.csv figures/siting_plan.png; do
    [ -s "results/example/$output" ] || { echo "$output is missing" >&2 && exit 1; }
done
[ "$(ls -A)" = results ] || { echo "The run wrote outside results/: $(ls -A)" >&2 && exit 1; }
