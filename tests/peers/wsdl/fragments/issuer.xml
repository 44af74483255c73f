<sp:Issuer>
  <wsa:Address>{{sts-address}}</wsa:Address>
  <wsa:Metadata xmlns:wsdli="http://www.w3.org/ns/wsdl-instance" wsdli:wsdlLocation="{{sts-address}}?wsdl">
    <wsam:ServiceName xmlns:t="urn:example:tokens" EndpointName="TokensPort">t:TokensService</wsam:ServiceName>
  </wsa:Metadata>
</sp:Issuer>
