#!/usr/bin/env bash
# Installs Highground into a fresh environment outside the checkout, and runs the example in an empty folder.
# Usage: install_and_run.sh PYTHON wheel|git|lowest|conda
set -euo pipefail
project=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH

bin=$scratch/env/bin
pip="$bin/pip --quiet --disable-pip-version-check"
study=()
case $2 in lowest | conda) study=("$project/tests/install/small.yaml") ;; esac
[ "$2" = conda ] || "$1" -m venv "$scratch/env"
case $2 in
wheel)
    $pip wheel --no-deps --wheel-dir "$scratch" "$project"
    $pip install --no-compile --prefer-binary "$scratch"/highground-*.whl
    ;;
git) $pip install --no-compile --prefer-binary "git+file://$project" ;;
lowest)
    $pip install uv
    # The Slurm plugin would raise numpy, and so numba, above the bounds that Macs rely on.
    echo snakemake-executor-plugin-slurm >"$scratch/excluded.txt"
    "$bin/uv" pip install --quiet --python "$bin/python" --resolution lowest-direct --excludes "$scratch/excluded.txt" \
        --only-binary :all: --no-binary connection-pool --requirements "$project/pyproject.toml"
    $pip install --no-deps "$project"
    ;;
conda) (cd "$project" && "${CONDA:-conda}" env create --quiet --yes --prefix "$scratch/env" --file environment.yml) ;;
*) echo "FROM must be wheel, git, lowest or conda." >&2 && exit 2 ;;
esac

# Templates and translations are easily left out of a package, and only some studies read each.
installed=$("$bin/python" -P -c 'import highground; print(highground.__path__[0])')
git -C "$project/scripts/highground" ls-files | while read -r file; do
    [ -f "$installed/$file" ] || { echo "$file is not in the package" >&2 && exit 1; }
done

mkdir "$scratch/empty" && cd "$scratch/empty"
"$bin/highground" run "${study[@]}" --cores "${CORES:-all}"
for output in study.duckdb report.html brief.html plan.gpkg tables.xlsx tables/solves.csv figures/siting_plan.png; do
    [ -s "results/example/$output" ] || { echo "$output is missing" >&2 && exit 1; }
done
[ "$(ls -A)" = results ] || { echo "The run wrote outside results/: $(ls -A)" >&2 && exit 1; }
