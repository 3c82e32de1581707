# Runs the extension in a GNOME Shell of its own, whose settings and extensions are not yours.
# Arguments replace the flags that put it in a window, as in: npm start -- --headless
set -eu

version=$(gnome-shell --version | grep -o '[0-9]\+' | head -n 1)
if [ "${version:-0}" -lt 45 ]; then
  echo 'This needs GNOME Shell 45 or later.' >&2
  exit 1
elif [ $# -gt 0 ]; then :
elif [ "$version" -lt 49 ]; then set -- --nested --wayland --no-x11
else
  set -- --devkit --no-x11
  # On an X11 desktop, the window would otherwise open inside the new Shell itself.
  [ -n "${WAYLAND_DISPLAY:-}" ] || export GDK_BACKEND=x11
fi

home=$PWD/node_modules/.shell
export XDG_DATA_HOME="$home/data" XDG_CONFIG_HOME="$home/config" XDG_CACHE_HOME="$home/cache"
export GSETTINGS_BACKEND=keyfile

uuid=$(node -p 'require("./src/metadata.json").uuid')
mkdir -p "$XDG_DATA_HOME/gnome-shell/extensions"
ln -sfn "$PWD/src" "$XDG_DATA_HOME/gnome-shell/extensions/$uuid"
if [ -d src/schemas ]; then glib-compile-schemas src/schemas; fi
gsettings set org.gnome.shell enabled-extensions "['$uuid']"
gsettings set org.gnome.shell disable-user-extensions false
gsettings set org.gnome.shell welcome-dialog-last-shown-version "'$version'"

exec dbus-run-session -- gnome-shell "$@"
