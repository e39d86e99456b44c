#!/usr/bin/env bash
# Shows Kith's main job on the project in this folder, with a server and data of its own.
set -euo pipefail

if (($# != 1)) || ! program=$(type -P -- "$1"); then
  echo "usage: $0 KITH_PROGRAM, such as build/bin/kith" >&2
  exit 2
fi
program=$(realpath -- "$program")
cd "$(dirname "${BASH_SOURCE[0]}")"
# Settings that are meant for another server.
unset "${!KITH_@}"

server=
folder=$(mktemp -d -t kith-demo.XXXXXX)
clean_up() {
  trap '' INT TERM HUP PIPE
  if [[ -n $server ]]; then
    # The data goes too, so an orderly shutdown would gain nothing.
    kill -KILL "$server" || true
    wait "$server" || true
  fi 2>/dev/null
  rm -rf "$folder"
}
trap clean_up EXIT
trap 'exit 130' INT
trap 'exit 1' TERM HUP PIPE

kith() { "$program" "$@"; }
explain() { printf '\n# %s\n' "$*"; }
show() { printf '$ %s\n' "$*"; }
run() {
  show "$@"
  "$@"
}

echo "# A company's drive: people, teams, folders and files. It is all in $PWD."
show kith serve --data "$folder/data" --listen 127.0.0.1:0 '&'
: >"$folder/log"
"$program" serve --data "$folder/data" --listen 127.0.0.1:0 >>"$folder/log" 2>&1 &
server=$!
until url=$(grep -o 'http://127\.0\.0\.1:[0-9]*' "$folder/log"); do
  if ! kill -0 "$server" 2>/dev/null; then
    server=
    cat "$folder/log" >&2
    exit 1
  fi
  sleep 0.05
done
run export KITH_URL="$url"

explain "model.fga says who may view what. conf/ says which edges each document makes."
run kith apply . --store drive
run kith publish events.jsonl

explain "Ben is in sales, and sees what is in the folder Sales."
run kith list-objects user:ben can_view file

explain "A derived document: a file, with the path and the owner's name that walks have found."
run kith view get file logo

explain "One event moves the folder Launch from Design to Sales."
run cat move.jsonl
run kith publish move.jsonl

explain "Ben now sees the files below it. Anne, in design, no longer sees the logo."
run kith list-objects user:ben can_view file
run kith check user:anne can_view file:logo

explain "The logo is two folders down and was not published again, yet it has its new path."
run kith view get file logo

explain "A path query over the same graph, with the types of schema.gel: the files that Ben may view."
query="select File { name, folder := .parent.name, owner: { name } }
  filter allowed('user:ben', 'can_view') order by .name"
show kith query "\"$query\""
kith query "$query"
