# shellcheck shell=bash
# Bash completion for desexp. The options come from the program's own help.

_desexp() {
    local word=$2 previous=$3 commands="run validate trace animate graph report fit" command=run words=""
    local earlier
    for earlier in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        if [[ " $commands " == *" $earlier "* ]]; then command=$earlier; fi
    done
    case $previous in
    --detail) words="summary replications batches" ;;
    --engine) words="auto events" ;;
    --format) words="table jsonl" ;;
    *)
        if [[ $word == -* ]]; then
            words=$(desexp "$command" --help | sed -nE 's/^  (-., )?(--[a-z]+).*/\2/p')
        elif ((COMP_CWORD == 1)) && ! compgen -f -- "$word" >/dev/null; then
            words=$commands
        fi
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _desexp desexp
