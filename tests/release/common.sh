# shellcheck shell=bash
# For the checks in this folder. They start at the top of the checkout, with an empty folder $work.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
unset "${!FRHD_@}"

work=$(mktemp --directory --tmpdir frhd-check.XXXXXX)
clean_up() {
  local status=$?
  jobs -p | xargs --no-run-if-empty kill 2>/dev/null || true
  wait
  if ((status == 0)); then
    rm -rf --one-file-system "$work"
    echo "Passed."
  else
    echo "Failed. Its files are in $work" >&2
  fi
}
trap clean_up EXIT

fail() { echo "$*" >&2 && exit 1; }

step() { printf '\n== %s (at %d s)\n' "$*" "$SECONDS"; }

# expect WHAT WANTED FOUND
expect() {
  [[ $3 == "$2" ]] || fail "$1 is '$3', but should be '$2'"
  echo "$1: $3"
}

# Repeats a command until it succeeds, for up to two minutes.
await() {
  local deadline=$((SECONDS + 120))
  until "$@" &>/dev/null; do
    ((SECONDS < deadline)) || fail "gave up waiting for: $*"
    sleep 0.2
  done
}

# expect_restored NOISY RESTORED FRHD...: judges both against clean.npy, with that frhd command.
expect_restored() {
  local psnr=() cube
  for cube in "$1" "$2"; do
    psnr+=("$("${@:3}" compare --json clean.npy "$cube" | grep -oP '"psnr": \K\d+')")
  done
  echo "PSNR: from ${psnr[0]} dB to ${psnr[1]} dB"
  ((psnr[1] >= psnr[0] + 10)) || fail "$2 should be at least 10 dB better than $1"
}

# fresh_root FOLDER [12|13]: makes it a minimal Debian. The download is kept in build/debian-N.
fresh_root() {
  local release=${2:-12} suites=([12]=bookworm [13]=trixie)
  local kept=build/debian-$release
  [[ -v suites[release] ]] || fail "The release of Debian is '$release', but must be 12 or 13."
  ((EUID == 0)) || fail "This check needs root, for debootstrap and mounts."
  scripts/setup release
  if [[ ! -d $kept ]]; then
    debootstrap --variant=minbase "${suites[release]}" "$work/download" >"$work/debootstrap.log"
    rm -rf "$work"/download/var/{cache/apt/archives/*.deb,lib/apt/lists/*}
    mkdir -p build
    mv "$work/download" "$kept"
  fi
  cp --archive "$kept" "$1"
}
