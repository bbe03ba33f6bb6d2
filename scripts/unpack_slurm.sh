#!/bin/sh
# Unpacks Debian's Slurm into a folder, for tests/slurm: unpack_slurm.sh FOLDER
#
# Installing the packages would need root, start daemons, and make submitit send every job to
# Slurm. MariaDB holds Slurm's accounts, from which submitit learns that a job has died.
set -eu
folder=$1
wanted="slurmctld slurmd slurmdbd slurm-client slurm-wlm-basic-plugins slurm-wlm-mysql-plugin
    munge mariadb-server-core"

if ! plan=$(LC_ALL=C apt-get install --simulate --no-install-recommends $wanted); then
    echo "Slurm's tests will be skipped. They need Debian's packages: try apt-get update." >&2
    exit 0
fi
missing=$(echo "$plan" | awk '$1 == "Inst" { print $2 }')

downloads=$(mktemp -d)
trap 'rm -r "$downloads"' EXIT
(cd "$downloads" && apt-get download -qq $wanted $missing)
mkdir -p "$folder"
for package in "$downloads"/*.deb; do
    dpkg-deb --extract "$package" "$folder"
done
# Installing would add these names, and each daemon must be called by its own.
for daemon in slurmctld slurmd slurmstepd; do
    ln -sf "$daemon-wlm" "$folder/usr/sbin/$daemon"
done
