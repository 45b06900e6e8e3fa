# shellcheck shell=bash
# Completes frhd and frhd-server from their own --help, so that it knows every flag.

_frhd() {
  local word=$2 previous=$3 command=("${1/#\~/$HOME}") help choices
  [[ $1 == *-server ]] || ((COMP_CWORD == 1)) || command+=("${COMP_WORDS[1]}")
  help=$("${command[@]}" --help 2>/dev/null)
  if [[ $word == -* ]]; then
    choices=$(sed -En 's/^  (-.,)?(--[a-z-]+).*/\2/p' <<<"$help")
  elif [[ $previous =~ ^--[a-z-]+$ ]]; then
    choices=$(sed -En "s/^  $previous ([a-z0-9|]+\|[a-z0-9]+).*/\1/p" <<<"$help" | tr '|' ' ')
  else
    choices=$(sed -En '/^Subcommands:/,$ s/^  ([a-z-]+).*/\1/p' <<<"$help")
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _frhd frhd frhd-server
