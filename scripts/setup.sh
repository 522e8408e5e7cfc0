#!/usr/bin/env bash
# Sets up .venv with damx in it, and the system packages that it needs. `make` calls this.
set -euo pipefail
cd "$(dirname "$0")/.."

# Each line: a shared library, then the Debian or Ubuntu package that holds it.
LIBRARIES="
libGLU.so.1 libglu1-mesa
libGL.so.1 libgl1
libXrender.so.1 libxrender1
libXcursor.so.1 libxcursor1
libXft.so.2 libxft2
libXinerama.so.1 libxinerama1
libgomp.so.1 libgomp1
libOSMesa.so libosmesa6
"

missing_packages() {
    local known library package
    known=$(PATH="$PATH:/sbin:/usr/sbin" ldconfig -p)
    command -v cc >/dev/null || printf '%s\n' gcc libc6-dev
    while read -r library package; do
        [[ -z $library || $known == *"$library"* ]] || echo "$package"
    done <<<"$LIBRARIES"
}

install_system_packages() {
    local packages sudo=""
    packages=$(missing_packages | xargs)
    [[ -n $packages ]] || return 0
    [[ $EUID == 0 ]] || sudo="sudo -n"
    if command -v apt-get >/dev/null && $sudo true 2>/dev/null; then
        echo "Installing $packages"
        $sudo apt-get update -qq
        # shellcheck disable=SC2086
        $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends $packages >/dev/null
    else
        echo "damx needs system packages. On Debian or Ubuntu, run this and try again:" >&2
        echo "    sudo apt-get install $packages" >&2
        return 1
    fi
}

find_python() {
    local candidate
    for candidate in ${PYTHON:-} python3 python3.{12..15} "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.*/bin/python; do
        if "$candidate" -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 12))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "damx needs Python 3.12 or later, with its venv module. Install one, then: make PYTHON=/path/to/python" >&2
    return 1
}

if [[ $(uname -sm) != "Linux x86_64" ]]; then
    echo "The DOLFINx wheel is for Linux on x86-64. docs/install.md has the other ways to install." >&2
    exit 1
fi
python=$(find_python)
install_system_packages &
system=$!
[[ -x .venv/bin/uv ]] || { "$python" -m venv .venv && .venv/bin/python -m pip install --quiet uv; }
.venv/bin/uv pip install --quiet --python .venv --compile-bytecode --constraints constraints.txt --editable ".[wheels,dev]"
wait "$system"
