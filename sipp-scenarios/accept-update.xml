<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Accept an UPDATE">
  <recv request="UPDATE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    To: [to]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: [contact]
    [headers]Content-Length: [len]

    [body]]]></send>
</scenario>
