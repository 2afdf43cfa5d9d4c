# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Completion for gsn(8), which offers its own words from its tables, and gsnd(8).

_gsn_files()
{
	compopt -o filenames
	mapfile -t COMPREPLY < <(compgen -f -- "$1")
}

_gsn()
{
	local word words=() netns=() joined='' i=1

	# Readline cuts an IPv6 address at its colons.
	for word in "${COMP_WORDS[@]:0:COMP_CWORD+1}"; do
		if [[ $word == :* && ${words[-1]} =~ ^[[:xdigit:]:]+$ ]] ||
			[[ $joined && $word =~ ^[[:xdigit:]./]+$ ]]; then
			words[-1]+=$word
		else
			words+=("$word")
		fi
		joined=${word##*[^:]}
	done
	word=${words[-1]}

	for (( ; i < ${#words[@]} - 1; i++)); do
		case ${words[i]/#--/-} in
		-n | -netns) netns=(-n "${words[++i]}") ;;
		-S | -socket | -b | -batch) ((++i)) ;;
		-*) ;;
		*) break ;;
		esac
	done

	if ((i == ${#words[@]})) && [[ ${words[-2]} =~ ^--?n ]]; then
		mapfile -t COMPREPLY < <(cd /run/netns 2>/dev/null && compgen -f -- "$word")
	elif ((i == ${#words[@]})); then
		_gsn_files "$word"
	else
		mapfile -t COMPREPLY < <("${words[0]}" "${netns[@]}" -complete "${words[@]:i}" 2>/dev/null)
		if [[ " ${COMPREPLY[*]} " == *" <file> "* ]]; then
			_gsn_files "$word"
		fi
	fi
}

_gsnd()
{
	local word=${COMP_WORDS[COMP_CWORD]}

	case ${COMP_WORDS[COMP_CWORD - 1]} in
	-c | -tc | --config) _gsn_files "$word" ;;
	*) mapfile -t COMPREPLY < <(compgen -W '--config --test --version --help' -- "$word") ;;
	esac
}

complete -F _gsn gsn
complete -F _gsnd gsnd
