<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Change a call and acknowledge the answer">
  <send><![CDATA[
    INVITE [target] SIP/2.0
    Via: [via]
    [route]Max-Forwards: 70
    From: [from]
    To: [to]
    Call-ID: [call_id]
    CSeq: [sequence] INVITE
    Contact: [contact]
    [headers]Content-Length: [len]

    [body]]]></send>
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="183" optional="true"/>
  <recv response="200"/>
  <send><![CDATA[
    ACK [target] SIP/2.0
    Via: [ack_via]
    [route]Max-Forwards: 70
    From: [from]
    To: [to]
    Call-ID: [call_id]
    CSeq: [sequence] ACK
    Content-Length: 0

  ]]></send>
  <!-- Any other final response ends the scenario here. The judge decides what it means. -->
  <label id="_unexp.main"/>
  <nop/>
</scenario>
