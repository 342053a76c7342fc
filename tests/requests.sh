# SIP requests, for the tests whose clients are UDP sockets of the shell.

uri() {
    echo "<$1 type='Normal'><mcpttURI>sip:$2@example.org</mcpttURI></$1>"
}

string() {
    echo "<$1 type='Normal'><mcpttString>$2</mcpttString></$1>"
}

# pidf ENTITY TUPLE STATUS
pidf() {
    echo "<presence xmlns='urn:ietf:params:xml:ns:pidf' xmlns:m='urn:3gpp:ns:mcpttPresInfo:1.0'" \
        "xmlns:a='urn:3gpp:ns:mcpttPresInfoFA:1.0' entity='sip:$1@example.org'>" \
        "<tuple id='$2'><status>$3</status></tuple></presence>"
}

# sends CLIENT CALL-ID METHOD URI NAME INFO [TYPE PART]: NAME is the identity that it claims.
sends() {
    local body="--b"$'\r\n'"Content-Type: application/vnd.3gpp.mcptt-info+xml"$'\r\n\r\n'
    local icsi='+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"'
    body+="<mcpttinfo xmlns='urn:3gpp:ns:mcpttInfo:1.0'><mcptt-Params>$6</mcptt-Params></mcpttinfo>"
    [ $# -lt 8 ] || body+=$'\r\n--b\r\nContent-Type: '$7$'\r\n\r\n'$8
    body+=$'\r\n--b--'
    printf '%s\r\n' "$3 $4 SIP/2.0" "Via: SIP/2.0/${transport:-UDP} 127.0.0.1:9;rport;branch=z9hG4bK$2" \
        "From: <sip:$5@ims.example.org>;tag=1" "To: <sip:$5@ims.example.org>" "Call-ID: $2" \
        "CSeq: 1 $3" "Max-Forwards: 70" "Contact: <sip:$5@${contact:-127.0.0.1:9}>" \
        "P-Asserted-Identity: <sip:$5@ims.example.org>" "Event: presence" "Expires: 4294967295" \
        "Accept-Contact: *;+g.3gpp.mcptt;$icsi;require;explicit" \
        "Content-Type: multipart/mixed;boundary=b" "Content-Length: $((${#body} + 2))" "" \
        "$body" >request
    cat request >&"$1"
}
