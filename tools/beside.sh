# shellcheck shell=bash
# Runs one command beside a script, in the time that the script's other commands leave unused.

# start_beside COMMAND...: its output is held back until the end.
start_beside() {
    output_beside=$(mktemp)
    # In a process group, to be ended as one.
    set -m
    nice -n 19 "$@" >"$output_beside" 2>&1 </dev/null &
    process_beside=$!
    set +m
    trap 'kill -- "-$process_beside" 2>/dev/null || true; rm "$output_beside"' EXIT
}

# Returns the command's exit status.
wait_for_what_is_beside() {
    local status=0
    wait "$process_beside" || status=$?
    trap - EXIT
    cat "$output_beside"
    rm "$output_beside"
    return "$status"
}
