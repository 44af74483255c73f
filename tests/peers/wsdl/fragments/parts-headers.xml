<sp:SignedParts>
  <sp:Header Namespace="http://www.w3.org/2005/08/addressing" Name="Action"/>
  <sp:Header Namespace="http://www.w3.org/2005/08/addressing" Name="MessageID"/>
  <sp:Header Namespace="http://www.w3.org/2005/08/addressing" Name="RelatesTo"/>
  <sp:Header Namespace="http://www.w3.org/2005/08/addressing" Name="ReplyTo"/>
  <sp:Header Namespace="http://www.w3.org/2005/08/addressing" Name="To"/>
</sp:SignedParts>
