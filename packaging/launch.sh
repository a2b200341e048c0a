# Sourced by ./bumpless and ./check with $root set. `ready run|dev` sets up what is missing; then $python works.
python="$root/.venv/bin/python"

find_python() {
    for candidate in "$python" python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' </dev/null >/dev/null 2>&1; then
            return 0
        fi
    done
    return 1
}

ready() {
    stamp="$root/.venv/setup/$1"
    if [ -x "$python" ] && cmp -s "$root/constraints.txt" "$stamp/constraints.txt" &&
        cmp -s "$root/pyproject.toml" "$stamp/pyproject.toml"; then
        return 0
    fi
    if ! find_python && [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
        echo "Installing Python." >&2
        { apt-get update -q && DEBIAN_FRONTEND=noninteractive apt-get install -qy python3 python3-venv; } </dev/null >&2
    fi
    if ! find_python; then
        echo "Bumpless needs Python 3.11 or newer. On Debian or Ubuntu: sudo apt-get install python3 python3-venv" >&2
        return 1
    fi
    "$candidate" "$root/packaging/bootstrap.py" "$1" >&2
}
