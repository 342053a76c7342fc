<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Answer each invitation of a load">
  <!-- The relay hands on the server's INVITE with the member's tag, identity and media ports. -->
  <recv request="INVITE">
    <action>
      <ereg regexp="([0-9]+) ([0-9]+) ([0-9]+)" search_in="hdr" header="Load:" start_line="true"
            assign_to="all,speech,floor,payload"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    [last_Contact:]
    [last_P-Asserted-Identity:]
    [last_Require:]
    [last_Session-Expires:]
    Allow: INVITE, ACK, CANCEL, BYE, UPDATE, INFO, MESSAGE, NOTIFY, OPTIONS
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- [call_number] 1 [connection]
    s=-
    c=[connection]
    t=0 0
    m=audio [$speech] RTP/AVP [$payload]
    i=speech
    a=rtpmap:[$payload] AMR-WB/16000
    m=application [$floor] udp MCPTT
    a=fmtp:MCPTT mc_queueing;mc_priority=5
  ]]></send>
  <Reference variables="all"/>
</scenario>
