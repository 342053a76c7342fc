<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Acknowledge a final response">
  <send><![CDATA[
    ACK [target] SIP/2.0
    Via: [via]
    [route]Max-Forwards: 70
    From: [from]
    To: [to]
    Call-ID: [call_id]
    CSeq: [sequence] ACK
    [headers]Content-Length: [len]

    [body]]]></send>
</scenario>
