<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Accept a subscription">
  <recv request="SUBSCRIBE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    To: [to]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: [contact]
    [headers]Content-Length: [len]

    [body]]]></send>
</scenario>
