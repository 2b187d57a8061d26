# shellcheck shell=bash
# What the scripts share. To be sourced.

root=$(cd -P "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"

# Open MPI refuses to start as root, which is who runs in most containers.
if ((EUID == 0)); then
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

# configure FOLDER [CMAKE OPTIONS]
configure() {
  local folder=$1 generator=()
  shift
  [[ -f $folder/CMakeCache.txt ]] || generator=(-G Ninja)
  cmake -S "$root" -B "$folder" "${generator[@]}" --log-level=WARNING "$@" >&2
}

# compile FOLDER [TARGETS]: prints nothing if all is up to date. A compiler may take 1.5 GB.
compile() {
  local folder=$1 jobs
  shift
  jobs=$(awk -v cores="$(nproc)" '/MemTotal/ { n = int($2 / 1500000); print n < 1 ? 1 : n < cores ? n : cores }' /proc/meminfo)
  cmake --build "$folder" --parallel "$jobs" --target "${@:-all}" |
    { grep --line-buffered -Ev '^ninja: no work to do|Re-checking globbed' || true; } >&2
}

# refuse_warnings FOLDER: fails if the compiler has warned of any object there, now or earlier.
refuse_warnings() {
  if grep -r --include='*.warnings' --no-filename 'warning:' "$1" >&2; then
    echo "The compiler's warnings count as errors." >&2
    return 1
  fi
}

build_program() {
  install_missing "${build_packages[@]}"
  [[ -f $root/build/build.ninja || -f $root/build/Makefile ]] || configure "$root/build"
  compile "$root/build" "$@"
}
