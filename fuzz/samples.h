/* Seeds that several targets share. */
#ifndef FUZZ_SAMPLES_H
#define FUZZ_SAMPLES_H

#define SAMPLE_SDP                                                                                 \
    "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"                    \
    "a=key-mgmt:mikey AQ==\r\nm=audio 4000 RTP/AVP 0 97\r\ni=speech\r\n"                           \
    "a=rtpmap:97 AMR-WB/16000/1\r\na=fmtp:97 octet-align=1; mode-set=0,1\r\na=ptime:20\r\n"        \
    "a=maxptime:240\r\na=sendonly\r\nm=video 0 RTP/AVP 31\r\nm=application 4002 udp MCPTT\r\n"     \
    "c=IN IP6 ::1\r\na=fmtp:MCPTT mc_queueing;mc_priority=5;mc_granted;mc_implicit_request\r\n"

#define SAMPLE_INFO                                                                                \
    "<mcpttinfo xmlns=\"urn:3gpp:ns:mcpttInfo:1.0\" xmlns:x=\"urn:x\"><mcptt-Params>\n"            \
    "<session-type>chat</session-type>\n"                                                          \
    "<mcptt-request-uri type=\"Normal\"><mcpttURI>sip:g@example.org</mcpttURI>"                    \
    "</mcptt-request-uri>\n<mcptt-calling-user-id>sip:a@example.org</mcptt-calling-user-id>\n"     \
    "<emergency-ind><mcpttBoolean>true</mcpttBoolean></emergency-ind>\n"                           \
    "<alert-ind type=\"Encrypted\"><x:data/></alert-ind>\n<required>1</required>\n"                \
    "<mc-org>A &amp; B</mc-org>\n<MKFC-GKTPs><x:key/></MKFC-GKTPs>\n<x:own x:a=\"1\">t</x:own>\n"  \
    "<anyExt>\n<functional-alias-URI>sip:f@example.org</functional-alias-URI>\n<new>1</new>\n"     \
    "</anyExt></mcptt-Params>\n<x:last/></mcpttinfo>"

#define SAMPLE_MULTIPART_TYPE "multipart/mixed;boundary=b"
#define SAMPLE_MULTIPART                                                                           \
    "--b\r\nContent-Type: application/sdp\r\nContent-ID: <one>\r\n\r\n" SAMPLE_SDP                 \
    "\r\n--b\r\nContent-Type: multipart/related;\r\n boundary=\"c\"\r\n\r\n"                       \
    "--c\r\nContent-Type: application/vnd.3gpp.mcptt-info+xml\r\n"                                 \
    "Content-Disposition: render\r\n\r\n" SAMPLE_INFO "\r\n--c--\r\n--b--\r\n"

#define SAMPLE_HEADERS                                                                             \
    "Via: SIP/2.0/UDP 127.0.0.1:5060;branch=z9hG4bK1;rport\r\nMax-Forwards: 70\r\n"                \
    "f: \"A, \\\"B\\\"\" <sip:%61@example.org;user=phone?x=1>;tag=1\r\n"                           \
    "To: <tel:+1-555-0100;ext=1>;tag=2\r\nCall-ID: c\r\nCSeq: 1 INVITE\r\n"                        \
    "Contact: <sips:s:p@[::1]:5061;transport=tcp>;isfocus;+g.3gpp.mcptt\r\n"                       \
    "Accept-Contact: *;+g.3gpp.icsi-ref=\"urn%3Aa,b\";require;explicit,\r\n *;+g.3gpp.mcptt\r\n"   \
    "Supported: timer, 100rel\r\nSession-Expires: 1800;refresher=uac\r\n"                          \
    "P-Refused-URI-List: sip:g@example.org;members=<cid:one>\r\n"                                  \
    "Warning: 399 example.org \"120 not \\\"affiliated\\\"\"\r\nRetry-After: 5 (soon)\r\n"

#define SAMPLE_REQUEST                                                                             \
    "INVITE sip:g@example.org SIP/2.0\r\n" SAMPLE_HEADERS "c: " SAMPLE_MULTIPART_TYPE              \
    "\r\n\r\n" SAMPLE_MULTIPART

/* A Floor Request with a priority and Track Info, and an Acknowledge. */
#define SAMPLE_FLOOR_PACKET "\x90\xcc\0\6\0\0\0\1MCPT\0\2\5\0\x0b\x0a\1\2ab\0\0\0\0\0\7"
#define SAMPLE_SESSION_PACKET "\x82\xcc\0\3\0\0\0\1MCPC\6\2\0\0"

#endif
