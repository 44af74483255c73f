<sp:SignedParts>
  <sp:Header Namespace="http://www.w3.org/2005/08/addressing" Name="To"/>
</sp:SignedParts>
