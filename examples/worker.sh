#!/bin/sh
# A worker made of curl and the shell. It runs PROGRAM with each trial's parameters as its last
# arguments, and tells the session the last line that the program prints. That is a bare number,
# or named outputs: mass=4.7 stress=243.
#
#     worker.sh SESSION PROGRAM [ARGUMENT...]
#
# For a noisy session, the program finds its seed in TRISECT_TRIAL_SEED, and may add a standard
# error: mass=4.7+-0.1.
#
# TRISECT_URL names the server, and TRISECT_KEY holds a key if it needs one.
set -fu
[ $# -ge 2 ] || { echo "usage: $0 SESSION PROGRAM [ARGUMENT...]" >&2; exit 2; }
server=${TRISECT_URL:-http://127.0.0.1:8000}
session=${server%/}/v1/sessions/$1
shift
files=$(mktemp -d) || exit 1
trap 'rm -rf "$files"' EXIT
session_id='' attempt=''

# post PATH BODY: leaves the reply in files, and prints its status, or 000 if none came whole.
# It sends the request again after a cut connection or a server's error, for $patience seconds.
# The idempotency key makes that safe.
post() {
    printf '%s' "$2" > "$files/body"
    request_key=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
    deadline=$(($(date +%s) + patience))
    while :; do
        : > "$files/reply"
        # The headers go through a pipe, since every user of the machine can read arguments.
        code=$(
            printf '%s\n' 'Accept: text/plain' "Idempotency-Key: $request_key" \
                ${TRISECT_KEY:+"Authorization: Bearer $TRISECT_KEY"} \
                ${session_id:+"Trisect-Session: $session_id"} \
                ${attempt:+"Trisect-Attempt: $attempt"} |
                curl --silent --show-error --max-time 90 --header @- --data-binary "@$files/body" \
                    --output "$files/reply" --dump-header "$files/headers" --stderr "$files/error" \
                    --write-out '%{http_code}' "$session/$1"
        ) || code=000
        case $code in 000 | 408 | 429 | 5??) ;; *) break ;; esac
        [ "$(date +%s)" -lt "$deadline" ] || break
        sleep 1
    done
    echo "$code"
}

# header NAME: its value in the last reply. NAME is in lower case.
header() {
    tr -d '\r' < "$files/headers" | tr '[:upper:]' '[:lower:]' | sed -n "s/^$1: *//p"
}

give_up() {
    cat "$files/error" "$files/reply" >&2
    printf '\n%s\n' "$1" >&2
    exit 1
}

patience=5  # until the server has answered once, since the address may be wrong
while :; do
    case $(post ask '{"wait": 20}') in
        200) patience=3600 ;;
        204) exit 0 ;;  # finished
        503) continue ;;  # every trial is handed out, so wait
        *) give_up "No trial came from $session." ;;
    esac
    read -r id parameters < "$files/reply"
    # With these, a result reaches neither a new session of this name nor another worker's attempt.
    session_id=$(header trisect-session) attempt=$(header trisect-attempt)
    TRISECT_TRIAL_SEED=$(header trisect-seed)
    export TRISECT_TRIAL_SEED

    # $parameters splits into words, so this worker suits numbers. A choice comes as JSON.
    result='{"outcome": "failed", "reason": "the program exited with an error"}'
    output=$("$@" $parameters) && result=$(printf '%s\n' "$output" | tail -n 1)

    status=$(post "trials/$id/tell" "$result")
    case $status in
        400 | 413 | 422)
            refusal='{"outcome": "failed", "reason": "no number, or an output is missing"}'
            status=$(post "trials/$id/tell" "$refusal") ;;
    esac
    # Any other 409 means that the lease ran out, and the trial went to another worker.
    case $status in
        200) continue ;;
        409) grep -q session_replaced "$files/reply" || continue ;;
    esac
    give_up "This result was not stored: trial $id, at $parameters, gave $result"
done
