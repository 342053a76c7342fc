<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Report progress reliably">
  <recv request="INVITE"/>
  <send><![CDATA[
    SIP/2.0 183 Session Progress
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    To: [to]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: [contact]
    Require: 100rel
    RSeq: 1
    [headers]Content-Length: [len]

    [body]]]></send>
  <recv request="PRACK"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
</scenario>
