# shellcheck shell=bash
# The Debian packages behind each job, and how to install the missing ones. To be sourced.
# shellcheck disable=SC2034

build_packages=(g++ cmake ninja-build ccache mold openmpi-bin libdeal.ii-dev libhwy-dev libopenblas0-serial
  libmumps-dev libparpack2-dev libmetis-dev libicu-dev libmuparser-dev libboost-program-options-dev
  nlohmann-json3-dev zlib1g-dev)
test_packages=(libgtest-dev python3 python3-scipy python3-vtk9 python3-meshio meshio-tools python3-h5py python3-netcdf4
  python3-dev pybind11-dev gmsh chromium dpkg-dev file)
lint_packages=(git clang-format clang-tidy shellcheck flake8 mypy)
benchmark_packages=(python3 python3-dolfinx python3-dev python3-meshio gmsh)
fuzz_packages=(gmsh clang libclang-rt-dev)

install_missing() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian; going on with what is installed (see doc/install.md)." >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    if [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing: ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}
