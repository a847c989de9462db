# Sourced by the scripts here. Set VENV to keep the environment in a folder of your choice.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
# A test that skips for want of a program would check nothing, so here it fails.
export PYTEST_ADDOPTS="--no-skips ${PYTEST_ADDOPTS:-}" OPENBLAS_NUM_THREADS=1

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

step() { printf '\n== %s\n' "$*"; }

new_environment() {
    local folder=${VENV:-$scratch/venv}
    step "A virtual environment in $folder, with $("$1" --version)"
    "$1" -m venv "$folder"
    source "$folder/bin/activate"
}

# Installs whichever of these Debian packages are absent.
need_packages() {
    local absent=() root=(env) name
    for name in "$@"; do
        [ "$(dpkg-query --show --showformat '${db:Status-Status}' "$name" 2>/dev/null)" = installed ] || absent+=("$name")
    done
    [ ${#absent[@]} -gt 0 ] || return 0
    step "Debian's ${absent[*]}"
    if ! command -v apt-get >/dev/null; then
        echo "There is no apt-get here. A test will fail if the program that it needs is absent."
        return 0
    fi
    [ "$(id -u)" = 0 ] || root=(sudo env)
    "${root[@]}" apt-get update -qq
    "${root[@]}" DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${absent[@]}" >/dev/null
}

# What the tests run besides Python: a browser, R for our scripts, and LaTeX for our tables.
need_programs() {
    need_packages git chromium fonts-dejavu-core \
        r-base-core r-cran-lmertest r-cran-emmeans r-cran-pbkrtest r-cran-jsonlite r-cran-mass \
        texlive-latex-base texlive-latex-recommended texlive-luatex lmodern poppler-utils
}
