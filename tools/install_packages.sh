#!/bin/sh
# Installs QGIS and the libraries that the plugin needs, and any further packages named, unless they are there.
set -eu
packages="qgis python3-qgis qgis-providers python3-numpy python3-scipy python3-shapely python3-pyproj python3-pandas
python3-networkx python3-matplotlib python3-venv fonts-dejavu-core $*"
if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu, so install the likes of these yourself:" $packages >&2
    exit 0
fi
missing=""
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
[ -n "$missing" ] || exit 0
echo "Installing$missing"
sudo=$([ "$(id -u)" = 0 ] || echo sudo)
$sudo apt-get update -qq
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing >/dev/null
