#!/bin/bash
# What a peer hears from mcptt-server at each limit of a message, and just beyond it.
. "$(dirname "$0")/lib.sh"
. "$root/tests/requests.sh"

transport=TCP

start() {
    listener=tcp:127.0.0.1:0 start_server --documents "$root/fixtures"
}

# repeated COUNT TEXT
repeated() {
    jq -rjn --arg text "$2" "\$text * $1"
}

# answers STATUS COMMAND...: the command writes a request to 5, a connection of its own.
answers() {
    exec 5<>"/dev/tcp/${server_address/://}"
    sent=$((${sent:-0} + 1))
    "${@:2}" || true
    timeout 60 head -n 1 <&5 >output || true
    shows "^SIP/2.0 $1 "
    exec 5>&-
}

# affiliation MORE-INFO [MORE-PARTS]
affiliation() {
    sends 5 "$sent" PUBLISH sip:controlling@example.org alice \
        "$(uri mcptt-request-uri plain)$(uri mcptt-calling-user-id alice)$1" application/pidf+xml \
        "${prolog:-}$(pidf plain sip:alice@example.org "<m:affiliation client='urn:ue'/>")${2:-}"
}

# gets STATUS MORE-INFO [MORE-PARTS]
gets() {
    answers "$1" affiliation "${@:2}"
}

test_a_message_has_at_most_256_kib() {
    start
    gets 200 "$(repeated 250000 ' ')"
    gets 413 "$(repeated 262144 ' ')"
    gets 200 ''
    stop_server
}

# options HEADER-LINES
options() {
    printf '%s\r\n' 'OPTIONS sip:controlling@example.org SIP/2.0' "Call-ID: $sent" 'CSeq: 1 OPTIONS' \
        "Via: SIP/2.0/TCP 127.0.0.1:9;branch=z9hG4bK$sent" 'From: <sip:a@example.org>;tag=1' \
        'To: <sip:b@example.org>' "$1" 'Content-Length: 0' '' >request
    cat request >&5
}

test_a_message_has_about_a_thousand_headers_at_most() {
    local line
    start
    answers 200 options "Accept-Contact: *$(repeated 1000 ',*')"
    answers 413 options "Accept-Contact: *$(repeated 120000 ',*')"
    # The lines are long enough to take the server several reads.
    for line in 'Subject-Of-No-Standard: x' 'Supported: some-extension' 'Contact: <sip:a@127.0.0.1>'; do
        answers 200 options "$(repeated 1000 "$line"$'\r\n')"$'\n'"$line"
        answers 413 options "$(repeated 1024 "$line"$'\r\n')"$'\n'"$line"
    done
    stop_server
}

test_xml_has_at_most_64_levels() {
    start
    gets 200 "$(repeated 62 '<a>')$(repeated 62 '</a>')"
    gets 400 "$(repeated 63 '<a>')$(repeated 63 '</a>')"
    stop_server
}

test_a_body_has_at_most_32_parts() {
    start
    gets 200 '' "$(repeated 30 $'\r\n--b\r\n\r\ntext')"
    gets 400 '' "$(repeated 31 $'\r\n--b\r\n\r\ntext')"
    stop_server
}

# Whoever opened the pipe would wait for ever, and so give no answer.
test_a_doctype_is_refused_and_what_it_names_is_not_opened() {
    local doctype="<!DOCTYPE a SYSTEM '$PWD/pipe' [<!ENTITY % e SYSTEM '$PWD/pipe'> %e;]>"
    mkfifo pipe
    start
    prolog=$doctype gets 400 ''
    stop_server
    mkdir documents
    echo "$doctype<group/>" >documents/group.xml
    exits 1 timeout 60 "$server" --check --documents documents
    shows 'group.xml:1: error: a DOCTYPE is not allowed'
}

run_tests "$@"
