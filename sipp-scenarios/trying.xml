<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Stop the retransmission of an invitation">
  <recv request="INVITE"/>
  <send><![CDATA[
    SIP/2.0 100 Trying
    [last_Via:]
    [last_From:]
    To: [to]
    [last_Call-ID:]
    [last_CSeq:]
    [headers]Content-Length: [len]

    [body]]]></send>
</scenario>
