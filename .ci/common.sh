# Sourced by the scripts here. Set VENV to keep the environment in a folder of your choice.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
# With CI=true, a browser test that finds no Chromium fails instead of skipping.
export CI=true OPENBLAS_NUM_THREADS=1

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

step() { printf '\n== %s\n' "$*"; }

new_environment() {
    local folder=${VENV:-$scratch/venv}
    step "A virtual environment in $folder, with $("$1" --version)"
    "$1" -m venv "$folder"
    source "$folder/bin/activate"
}

need_chromium() {
    command -v chromium >/dev/null && return
    step "Chromium"
    local root=(env)
    [ "$(id -u)" = 0 ] || root=(sudo env)
    "${root[@]}" apt-get update -qq
    "${root[@]}" DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium >/dev/null
}
