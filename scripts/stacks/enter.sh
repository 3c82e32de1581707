#!/bin/sh
# Usage: enter.sh ROOT [SOURCE TARGET]... -- COMMAND...
# Runs COMMAND in ROOT, with each SOURCE of the host read-only at its TARGET. It must be started
# in mount and process namespaces of its own, so that no mount or process outlasts it.
set -eu
root=$1
shift

mount -t proc proc "$root/proc"
mount -t sysfs -o ro sysfs "$root/sys"
for folder in dev run tmp; do
  mount -t tmpfs tmpfs "$root/$folder"
done

mkdir "$root/dev/pts" "$root/dev/shm"
mount -t devpts -o newinstance,ptmxmode=0666 devpts "$root/dev/pts"
ln -s pts/ptmx "$root/dev/ptmx"
ln -s /proc/self/fd "$root/dev/fd"
for device in null zero full random urandom tty; do
  touch "$root/dev/$device"
  mount --bind "/dev/$device" "$root/dev/$device"
done

while [ "$1" != -- ]; do
  if [ -d "$1" ]; then
    mkdir -p "$root$2"
  elif [ ! -e "$root$2" ]; then
    install -D /dev/null "$root$2"
  fi
  mount --bind -o ro "$1" "$root$2"
  shift 2
done
shift

# Not `exec`: this shell is process 1, and reaps what the tests leave behind.
chroot "$root" "$@"
