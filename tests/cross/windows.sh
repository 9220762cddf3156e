#!/usr/bin/env bash
# Builds a wheel for Windows with MinGW, and runs a Windows Python under Wine with the arguments
# after the first, which is uv. Needs Debian or Ubuntu on x86-64, and micromamba.
set -euo pipefail
uv=$1
shift
# On earlier Pythons, Dask waits for ever for the coarse clock of Windows, which Wine lacks.
version=3.13
work=$PWD/build/windows
home=$work/python$version
mingw=x86_64-w64-mingw32

if [ ! -e "$home/ready" ] && ! command -v micromamba >/dev/null; then
    echo "This needs micromamba on the PATH, to fetch a Windows Python from conda-forge." >&2
    exit 1
fi
if ! command -v wine >/dev/null || ! command -v $mingw-g++-posix >/dev/null; then
    if ! command -v apt-get >/dev/null; then
        echo "This needs wine and $mingw-g++-posix, which it can install only with apt." >&2
        exit 1
    fi
    sudo=$([ "$(id -u)" = 0 ] || echo sudo)
    $sudo apt-get update -qq
    $sudo apt-get install -y -qq --no-install-recommends wine wine64 g++-mingw-w64-x86-64-posix
fi

mkdir -p "$work"
if [ ! -e "$home/ready" ]; then
    rm -rf "$home"
    micromamba create --quiet --yes --prefix "$home" --platform win-64 \
        --override-channels --channel conda-forge "python=$version.*=*_cp${version/./}"
    # Wine lacks what this module asks for, and Python manages without it.
    rm "$home/DLLs/_wmi.pyd"
    touch "$home/ready"
fi

# Microsoft's C runtime comes with that Python. Wine's own lacks functions that NumPy calls.
export WINEPREFIX=$work/wine WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml="
export WINEPATH=Z:$home/Library/bin
# A failed test may leave workers behind. This ends the programs of this prefix alone.
trap 'wineserver --kill || true' EXIT
if [ ! -e "$WINEPREFIX/ready" ]; then
    winecfg -v win10
    wineserver --wait
    touch "$WINEPREFIX/ready"
fi

# GCC does not align the stack for AVX on Windows, so no move may count on that.
printf '[build_ext]\nlibraries = python3\nlibrary_dirs = %s\n' "$home/libs" >"$work/build.cfg"
rm -rf "$work/dist"
CC=$mingw-gcc-posix CXX=$mingw-g++-posix LDCXXSHARED="$mingw-g++-posix -shared -static" \
    CXXFLAGS="-I$home/include -Wa,-muse-unaligned-vector-move" \
    DIST_EXTRA_CONFIG=$work/build.cfg _PYTHON_HOST_PLATFORM=win-amd64 \
    "$uv" build --quiet --out-dir "$work/dist"

site=$home/Lib/site-packages
rm -rf "$site"
"$uv" pip install --quiet --target "$site" --only-binary :all: --python-version $version \
    --python-platform x86_64-pc-windows-msvc "$(echo "$work"/dist/*.whl)[test]"
# The Python that built the modules gave them its own suffix.
for module in "$site"/radcore/*.abi3.so; do mv "$module" "${module%.abi3.so}.pyd"; done
# Wine 8 aborts on this call, and shutil manages without it.
echo "import _winapi; del _winapi.CopyFile2" >"$site/sitecustomize.py"
# polars needs bcryptprimitives.dll, which Wine 8 lacks.
rm -rf "$site"/*polars*
export RADCORE_TEST_WITHOUT=polars
# Under Wine, Dask's polling of the network and the memory takes most of a core.
export DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL=1h
export DASK_DISTRIBUTED__WORKER__MEMORY__MONITOR_INTERVAL=1h

# Python cannot start under Wine unless each of its standard streams is a pipe or a terminal.
: | wine "$home/python.exe" "$@" 2>&1 | cat
