# Sourced by the scripts that need packages.

# What PyPI's bpy loads.
BLENDER_PACKAGES=(libegl1 libgl1 libsm6 libxfixes3 libxi6 libxkbcommon0 libxrender1 libxxf86vm1)

# Installs those of its arguments that are missing, on Debian or Ubuntu.
install_system_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "note: this is not Debian, so install the likes of these yourself: $*" >&2
    return
  fi
  local missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query --show --showformat='${db:Status-Abbrev}' "$package" 2>/dev/null) == *ii* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends "${missing[@]}"
}

# Makes the environment $1 from the list $2.
install_python_packages() {
  # The copy of the list is made last, so an install that was cut short is done again.
  cmp --silent "$2" "$1/requirements.txt" && return
  local python=${PYTHON:-python3.11}
  if ! command -v "$python" >/dev/null; then
    echo "error: this needs Python 3.11, as Blender's bpy does: install it, or set PYTHON to its path" >&2
    exit 1
  fi
  "$python" -m venv "$1"
  "$1/bin/python" -m pip install --quiet --disable-pip-version-check --requirement "$2"
  cp "$2" "$1/requirements.txt"
}
