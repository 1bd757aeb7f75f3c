# Completion for gcsctl, which itself says what may come next.

_gcsctl() {
    local choice typed=${COMP_WORDS[COMP_CWORD]}
    COMPREPLY=()
    while IFS= read -r choice; do
        # Options are offered only once a dash is typed. A stranger can choose a group's name.
        if [[ $choice == "$typed"* && ($choice != -* || $typed == -*) ]]; then
            COMPREPLY+=("$(printf %q "$choice")")
        fi
    done < <("$1" complete "${COMP_WORDS[@]:1:COMP_CWORD-1}" 2>/dev/null)
}

complete -o default -F _gcsctl gcsctl
