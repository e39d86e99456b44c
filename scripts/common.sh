# Sourced by ./dev and the scripts beside this file.
# shellcheck shell=bash

# Downloads and caches that every checkout shares.
export KITH_DEV_CACHE="${XDG_CACHE_HOME:-$HOME/.cache}/kith"

say() { printf 'dev: %s\n' "$*" >&2; }

die() {
  say "$@"
  exit 1
}

# Installs those of the named Debian packages that are missing.
need_packages() {
  command -v dpkg-query >/dev/null || {
    say "this is not Debian, so install these yourself if they are missing: $*"
    return
  }
  local package missing=() as_root=()
  for package; do
    dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null |
      grep -qx installed || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    command -v sudo >/dev/null || die "sudo is missing; as root, run: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  say "installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-install-recommends "${missing[@]}" >&2
}

# Runs a command while no other checkout is filling the same part of the cache.
with_cache_lock() {
  local name=$1
  shift
  mkdir -p "$KITH_DEV_CACHE"
  (
    flock 9
    "$@"
  ) 9>"$KITH_DEV_CACHE/$name.lock"
}
