# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
#
# Bash completion for mgang. Commands and options come from the tool's own help.

_mgang_offer() {
	local word
	while IFS= read -r word; do
		[[ $word != "$1"* ]] || COMPREPLY+=("$word")
	done
}

_mgang() {
	local tool=$1 word=$2 previous=$3 command=${COMP_WORDS[1]} i
	COMPREPLY=()

	for ((i = 2; i < COMP_CWORD; i++)); do
		[[ ${COMP_WORDS[i]} == -- ]] || continue
		if declare -F _command_offset >/dev/null; then
			_command_offset $((i + 1))
		elif ((COMP_CWORD == i + 1)); then
			_mgang_offer "$word" < <(compgen -c -- "$word")
		fi
		return
	done

	if ((COMP_CWORD == 1)) && [[ $word == -* ]]; then
		_mgang_offer "$word" < <(printf '%s\n' --help --json --version)
	elif ((COMP_CWORD == 1)) || [[ $command == help ]]; then
		_mgang_offer "$word" < <("$tool" help | awk '/^  [a-z]/ { print $1 }')
	elif [[ $previous == --policy ]]; then
		_mgang_offer "$word" < <(printf '%s\n' pinned canonical edf-us edf rm partitioned)
	elif [[ $previous == --jobs ]]; then
		_mgang_offer "$word" < <(printf '%s\n' none periodic sporadic)
	elif [[ $word == -* ]]; then
		local page=("$command")
		[[ $command != trace ]] || ((COMP_CWORD == 2)) || page+=("${COMP_WORDS[2]}")
		_mgang_offer "$word" < <("$tool" "${page[@]}" --help 2>/dev/null |
			grep -oE -- '--[a-z][a-z-]*' | sort -u)
	elif [[ $previous == trace ]]; then
		_mgang_offer "$word" < <(printf '%s\n' record report export)
	fi
}

# With nothing to offer, bash completes file names.
complete -o default -F _mgang mgang
