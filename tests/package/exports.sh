#!/usr/bin/env bash
# usage: exports.sh SHARED_LIBRARY STATIC_LIBRARY HEADER_FOLDER SONAME
set -euo pipefail
export LC_ALL=C
shared=$1 static=$2 headers=$3 soname=$4

status=0
complain() {
  [[ -n $2 ]] || return 0
  printf '%s:\n%s\n' "$1" "$2"
  status=1
}

# The functions that the sources mark as public: the compiler made them visible, and they are no
# inline functions and no members of a private State.
marked=$(readelf --wide --syms "$static" |
  awk '$4 == "FUNC" && $5 == "GLOBAL" && $6 == "DEFAULT" && $7 != "UND" { print $8 }' |
  c++filt | grep -E '^arcqk(_|::)' | grep -v '^[^(]*::State::' | sort -u)
exported=$(nm --dynamic --defined-only --demangle "$shared" | awk '$2 != "A"' | cut -d' ' -f3- |
  sed 's/@.*//' | sort -u)
declared_in_c=$(grep -v '^ */\?\*' "$headers/arcqk.h" | grep -oE '\barcqk_[a-z_]+\(' | tr -d '(' | sort -u)

complain "Marked ARCQK_API, but not in cmake/exports.map" "$(comm -23 <(echo "$marked") <(echo "$exported"))"
complain "In arcqk.h, but not exported" "$(comm -23 <(echo "$declared_in_c") <(echo "$exported"))"

# Every part of an exported name must stand in a public header.
undeclared=$(grep -oE '^[^([]+' <<<"$exported" | tr -cs 'A-Za-z0-9_' '\n' | sort -u |
  comm -23 - <(cat "$headers"/* | tr -cs 'A-Za-z0-9_' '\n' | sort -u))
complain "Exported, but in no public header" "$undeclared"
complain "Exported, but private or foreign" \
  "$(grep -vE '^arcqk(_|::)' <<<"$exported" || true)$(grep '^[^(]*::State::' <<<"$exported" || true)"

found=$(objdump --private-headers "$shared" | awk '$1 == "SONAME" { print $2 }')
[[ $found == "$soname" ]] || complain "The soname is not $soname" "'$found'"
exit $status
