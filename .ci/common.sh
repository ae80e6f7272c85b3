# shellcheck shell=bash
# Sourced by the scripts beside it: moves to the checkout, and gives them a scratch folder.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

if [[ -z "${EVFW_DATA:-}" && -d ../shared/data ]]; then
    EVFW_DATA=$(cd ../shared/data && pwd)
    export EVFW_DATA
fi
unset PYTHONPATH
export EVFW_OPENMP=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_PROGRESS_BAR=off

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }

# Makes a new virtual environment in the scratch folder, and activates it.
new_environment() {
    "${PYTHON:-python3}" -m venv "$scratch/$1"
    # shellcheck source=/dev/null
    source "$scratch/$1/bin/activate"
}

# Copies the working tree without its build products, so that they stay as they are.
copy_sources() {
    mkdir "$1"
    git ls-files -z --cached --others --exclude-standard |
        tar -c --null --ignore-failed-read -T - | tar -x -C "$1"
}
