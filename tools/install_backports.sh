#!/bin/sh
# On Debian 13, takes QGIS 3.44 from the backports in place of 3.40. Elsewhere it does nothing.
set -eu
. /etc/os-release
[ "${VERSION_CODENAME:-}" = trixie ] || exit 0
version=$(dpkg-query -W -f '${Version}' qgis 2>/dev/null || true)
dpkg --compare-versions "${version:-0}" lt 3.44 || exit 0
sudo=$([ "$(id -u)" = 0 ] || echo sudo)
$sudo apt-get update -qq
if ! apt-get indextargets --format '$(RELEASE)' | grep -qx trixie-backports; then
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1)
    echo "deb $mirror trixie-backports main" | $sudo tee /etc/apt/sources.list.d/trixie-backports.list >/dev/null
    $sudo apt-get update -qq
fi
echo "Installing QGIS from trixie-backports"
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends -t trixie-backports \
    qgis python3-qgis qgis-providers >/dev/null
