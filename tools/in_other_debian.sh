#!/bin/sh
# Runs a command on a copy of the checkout, in a chroot of the Debian release that this machine is not.
# Debian 12 has QGIS 3.22 and Debian 13's backports have 3.44. The chroot stays in .chroot for the next time.
set -eu
cd "$(dirname "$0")/.."
[ "$(id -u)" = 0 ] || exec sudo --preserve-env tools/in_other_debian.sh "$@"
. /etc/os-release
release=$([ "${VERSION_CODENAME:-}" = trixie ] && echo bookworm || echo trixie)
root="$PWD/.chroot/$release"

if [ ! -e "$root/ready" ]; then
    tools/install_packages.sh debootstrap git
    mirror() { apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1; }
    [ -n "$(mirror)" ] || apt-get update -qq
    rm -rf --one-file-system "$root"
    mkdir -p "$root"
    debootstrap --variant=minbase --include=ca-certificates,make "$release" "$root" $(mirror) >/dev/null
    # The chroot reaches packages in the way that this machine does.
    apt-config dump | grep '^Acquire::\(https\?::\|Check-\)' >"$root/etc/apt/apt.conf.d/90host" || true
    touch "$root/ready"
fi
for file in /etc/resolv.conf /etc/hosts /etc/pip.conf /etc/ssl/certs/ca-certificates.crt; do
    [ ! -e "$file" ] || cp --dereference "$file" "$root$file"
done

mkdir -p "$root/src/main"
find "$root/src/main" -mindepth 1 -maxdepth 1 ! -name '.venv-*' -exec rm -rf {} +
git -c safe.directory="$PWD" ls-files -z --cached --others --exclude-standard |
    tar --null --ignore-failed-read -T - -cf - | tar -xf - -C "$root/src/main"
rm -rf "$root/src/shared"
[ ! -d ../shared ] || cp -rL ../shared "$root/src/shared"

# In a mount namespace of its own, so that nothing stays mounted.
exec unshare --mount sh -ec '
    root=$1; shift
    mount --rbind /proc "$root/proc"
    mount --rbind /dev "$root/dev"
    exec chroot "$root" /usr/bin/env -C /src/main -u TMPDIR HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin:/sbin:/bin "$@"
' - "$root" "$@"
