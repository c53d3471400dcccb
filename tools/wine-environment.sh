# shellcheck shell=bash
# The settings that wine-setup and wine-python share.
folder=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)/target/wine
export WINDOWS_PYTHON=$folder/python
export WINEPREFIX=$folder/prefix
export WINEDEBUG=${WINEDEBUG:--all}
# NumPy calls functions that Wine's C runtime lacks, so Microsoft's is preferred: it comes with
# Python. The debugger, and the offers to download Mono and Gecko, would wait for a click.
export WINEDLLOVERRIDES="ucrtbase=n,b;winedbg.exe,mscoree,mshtml=d"
# The tests must import the installed wheel.
unset PYTHONPATH PYTHONHOME
# GSLIB's programs on this machine are built for Linux.
unset GSLIB_BIN
