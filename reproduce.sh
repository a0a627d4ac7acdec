#!/usr/bin/env bash
# Set up .venv, then run the experiments and print the scorecard, or run the tests.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)

usage() {
  cat <<'TEXT'
usage: ./reproduce.sh [quick|standard|paper] [scorecard] [EXPERIMENT ...] [key=value ...]
       ./reproduce.sh test [pytest arguments]
scorecard runs the paper's figures, tables and theorems alone. Without a name every experiment runs.
Results go to results/ beside this script, or to results_dir=,
with the report in index.html and the details in reproduce.log.
After an interrupt, the same command resumes. PYTHON names the interpreter for .venv.
TEXT
}

fail() {
  echo "error: $*" >&2
  exit 2
}

supported() {
  "$1" -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))' 2>/dev/null
}

# Windows, under Git Bash, keeps a virtual environment's programs in Scripts.
venv_python() {
  if [ -e "$root/.venv/Scripts/python.exe" ]; then
    echo "$root/.venv/Scripts/python.exe"
  else
    echo "$root/.venv/bin/python"
  fi
}

# pip would only say that requirements conflict.
require_torch_builds() {
  if [ "$("$1" -c 'import platform; print(platform.system(), platform.machine())')" = "Darwin x86_64" ]; then
    fail "Torch 2.7 or later is not published for Intel Macs, nor for an Intel Python under Rosetta. \
On Apple silicon name an arm64 Python with PYTHON= and delete .venv; otherwise see docs/platforms.md"
  fi
}

find_python() {
  if [ -n "${PYTHON:-}" ]; then
    supported "$PYTHON" || fail "PYTHON=$PYTHON is missing or is not Python 3.11 to 3.13"
    echo "$PYTHON"
    return
  fi
  for candidate in python3.11 python3.12 python3.13 python3 python; do
    if supported "$candidate"; then
      echo "$candidate"
      return
    fi
  done
  fail "no Python 3.11, 3.12 or 3.13 was found; install one, or name it with PYTHON=/path/to/python"
}

install() {
  (cd "$root" && "$python" -m pip install --quiet --constraint constraints.txt "$@") ||
    fail "pip could not install the versions in constraints.txt; docs/platforms.md lists the systems that have them"
}

# Sets $python, and installs the extras $1 unless they are installed from the same requirements.
set_up() {
  local stamp=$root/.venv/installed-$1 wanted base
  wanted=$(cat "$root/pyproject.toml" "$root/constraints.txt" - <<<"$root" | cksum)
  python=$(venv_python)
  if ! supported "$python" || ! "$python" -m pip --version >/dev/null 2>&1; then
    base=$(find_python)
    require_torch_builds "$base"
    "$base" -m venv --clear "$root/.venv" || fail "$base cannot make a virtual environment; on Debian install python3-venv"
    python=$(venv_python)
  fi
  if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
    require_torch_builds "$python"
    echo "Installing into .venv"
    # The kernels compile while the rest installs, and no longer, since experiments measure time.
    install numba scipy
    (cd "$root" && exec "$python" -m hcp_core) >/dev/null 2>&1 &
    compiler=$!
    trap 'kill "$compiler" 2>/dev/null' EXIT
    install --editable ".[$1]"
    trap - EXIT
    kill "$compiler" 2>/dev/null || true
    wait "$compiler" 2>/dev/null || true
    echo "$wanted" >"$stamp"
  fi
}

case "${1:-}" in
  -h | --help) usage && exit 0 ;;
  test)
    set_up test
    if [ -d "${HCP_DATA_DIR:-}" ]; then HCP_DATA_DIR=$(cd "$HCP_DATA_DIR" && pwd); fi
    cd "$root"
    exec "$python" -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal "${@:2}"
    ;;
esac

profile=quick results=$root/results others=()
for argument in "$@"; do
  case "$argument" in
    quick | standard | paper | profile=*) profile=${argument#profile=} ;;
    results_dir=*) results=${argument#results_dir=} ;;
    *) others+=("$argument") ;;
  esac
done
set_up encoders,formats
exec "$python" -m tasks._reproduce "$profile" "$results" ${others[@]+"${others[@]}"}
