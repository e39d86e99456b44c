#!/usr/bin/env bash
# Runs PostgreSQL with logical decoding, as scripts/service.sh describes. It has the database
# "shop", which belongs to the role "shop". That role needs no password, and is no superuser.
#
#   --shared-buffers SIZE   as PostgreSQL writes it; 32MB unless given
#   --pgbench ARGUMENT...   as the first option: runs the pgbench of that version, and no server
# shellcheck disable=SC2317 # It takes functions that are called by name for unreachable.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
name=PostgreSQL
usage="usage: scripts/postgres.sh [--port N] [--data DIR] [--shared-buffers SIZE]"
port=5432
# shellcheck source=scripts/service.sh
source scripts/service.sh

version=15
options=([shared-buffers]=32MB)

# Installing the package would also start a server for the whole system, now and at every boot.
unpack_server() {
  say "unpacking PostgreSQL into $1"
  mkdir "$1"
  cd "$1"
  local download=(apt-get download -qq -o "APT::Sandbox::User=$(id -un)" "postgresql-$version")
  "${download[@]}" 2>/dev/null || { update_package_lists && "${download[@]}"; }
  dpkg-deb --extract ./*.deb .
  rm -rf ./*.deb usr/share/{doc,locale} "usr/lib/postgresql/$version/lib/bitcode"
}

[[ ${1-} == --pgbench ]] || read_options "$@"
need_packages libicu72 libxml2 "postgresql-client-$version" tzdata
server=$(dpkg --print-architecture | cache_folder "postgresql-$version")
fill_once "$server" unpack_server
[[ ${1-} != --pgbench ]] || exec "$server/usr/lib/postgresql/$version/bin/pgbench" "${@:2}"
# SIGKILL would leave its other processes and its shared memory behind.
stop_signal=QUIT
prepare

# PostgreSQL refuses to run as root, and no other user can read root's cache.
as_user=()
if ((EUID == 0)); then
  as_user=(--reuid nobody --regid nogroup --clear-groups)
  cp -R "$server/usr" "$folder"
  server=$folder
  chmod -R a+rX "$folder"
  chown nobody "$data"
  setpriv "${as_user[@]}" test -w "$data" -a -x "$folder/usr" ||
    die "the user nobody, who runs PostgreSQL for root, cannot reach both $folder and $data"
fi
bin=$server/usr/lib/postgresql/$version/bin
# Settings that are meant for another server.
unset "${!PG@}"
# Its messages are read below.
export LC_ALL=C
cd /

if [[ ! -e $data/PG_VERSION ]]; then
  start "${as_user[@]}" "$bin/initdb" --pgdata "$data" --username postgres --encoding UTF8 \
    --locale C.UTF-8 --no-sync
  finish
  echo "host shop shop 127.0.0.1/32 trust" >"$data/pg_hba.conf"
  setpriv "${as_user[@]}" "$bin/postgres" --single -D "$data" -c exit_on_error=on -F postgres \
    >>"$folder/log" 2>&1 <<'SQL' || stopped
CREATE ROLE shop LOGIN REPLICATION
CREATE DATABASE shop OWNER shop
SQL
fi

start "${as_user[@]}" "$bin/postgres" -D "$data" -h 127.0.0.1 -p "$port" -k '' -F \
  -c wal_level=logical -c "shared_buffers=${options[shared-buffers]}" -c jit=off -c timezone=UTC
serve 'ready to accept connections'
