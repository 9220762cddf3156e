#!/usr/bin/env bash
# Builds the kernels for aarch64, and checks their bits under qemu. Needs Debian or Ubuntu on x86-64.
set -euo pipefail
python=$1
work=$PWD/build/arm
root=$work/root
mkdir -p "$work"/{apt/lists/partial,apt/archives/partial,root}

if ! command -v qemu-aarch64 >/dev/null || ! command -v aarch64-linux-gnu-g++ >/dev/null; then
    sudo=$([ "$(id -u)" = 0 ] || echo sudo)
    $sudo apt-get update -qq
    $sudo apt-get install -y -qq qemu-user g++-aarch64-linux-gnu
fi

# An ARM Python, unpacked into a folder: the machine's own packages stay as they are.
if [ ! -e "$root/ready" ]; then
    touch "$work/apt/status"
    apt=(-qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)"
         -o Dir::State::Lists="$work/apt/lists" -o Dir::State::status="$work/apt/status"
         -o Dir::Cache="$work/apt" -o Dir::Cache::archives="$work/apt/archives")
    apt-get "${apt[@]}" update
    apt-get "${apt[@]}" install -y --download-only --no-install-recommends python3 libstdc++6
    for package in "$work"/apt/archives/*.deb; do dpkg-deb -x "$package" "$root"; done
    [ -e "$root/lib" ] || ln -s usr/lib "$root/lib"
    version=$(readlink "$root/usr/bin/python3")
    "$python" -m pip install --quiet --target "$root/site" --only-binary :all: \
        --platform manylinux_2_28_aarch64 --python-version "${version#python}" lazy-loader numpy
    touch "$root/ready"
fi

# The stable ABI is the same on both processors, so this machine's Python headers serve.
CC=aarch64-linux-gnu-gcc CXX=aarch64-linux-gnu-g++ LDSHARED="aarch64-linux-gnu-gcc -shared" \
    LDCXXSHARED="aarch64-linux-gnu-g++ -shared" _PYTHON_HOST_PLATFORM=linux-aarch64 \
    "$python" -m pip wheel --quiet --no-deps --wheel-dir "$work/wheel" .
rm -rf "$work/site"
"$python" -m zipfile --extract "$work"/wheel/*.whl "$work/site"
rm -r "$work/wheel"

PYTHONPATH=$work/site:$root/site qemu-aarch64 -L "$root" "$root/usr/bin/python3" -S tests/recorded.py
