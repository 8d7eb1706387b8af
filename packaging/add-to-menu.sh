#!/bin/sh
# Add this copy of tagview to the user's applications menu.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
menu=${XDG_DATA_HOME:-$HOME/.local/share}/applications
mkdir -p "$menu"
{
    grep -v -e '^Exec=' -e '^Icon=' "$here/tagview.desktop"
    printf 'Exec="%s/tagview" %%f\nIcon=%s/tagview.png\n' "$here" "$here"
} > "$menu/tagview.desktop"
echo "Added $menu/tagview.desktop"
