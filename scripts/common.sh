# shellcheck shell=bash
# Set-up that the scripts share. Sourcing it moves to the top of the source tree.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
top=$PWD

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        echo "This needs root, and sudo is not installed: $*" >&2
        return 1
    fi
}

# packages_in GROUP...: the Debian packages that scripts/packages.txt lists under those groups.
packages_in() {
    local group
    for group; do
        awk -v group="$group" '$1 == group { $1 = ""; gsub(" ", "\n"); print }' \
            scripts/packages.txt
    done | grep . | sort -u
}

# install_packages GROUP...: installs those that are missing, and starts no service.
install_packages() {
    local package missing=()
    if ! command -v apt-get >/dev/null; then
        echo "No apt-get here; assuming the equivalents of: $(packages_in "$@" | xargs)" >&2
        return
    fi
    for package in $(packages_in "$@"); do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing Debian packages: ${missing[*]}" >&2
    as_root apt-get -qq update
    as_root scripts/install-packages "${missing[@]}"
}

# configure_in DIRECTORY [OPTION...]: configures afresh, so that packages just installed are found.
configure_in() {
    local directory=$1
    shift
    [ -x configure ] || autoreconf --install
    mkdir -p "$directory"
    (cd "$directory" && "$top/configure" --quiet "$@")
}

# make_in DIRECTORY [TARGET...]
make_in() {
    make --silent --no-print-directory -j "$(nproc)" -C "$@"
}
