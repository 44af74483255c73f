<?defaults soap=1.2 saml=2.0 parts=signed?>
<!-- The caller signs the message and an assertion of its own. -->
<sp:AsymmetricBinding>
  <wsp:Policy>
    <sp:InitiatorToken><wsp:Policy>{{caller-certificate}}</wsp:Policy></sp:InitiatorToken>
    <sp:RecipientToken><wsp:Policy>{{service-certificate}}</wsp:Policy></sp:RecipientToken>
    {{suite-and-timestamp}}
    <sp:OnlySignEntireHeadersAndBody/>
  </wsp:Policy>
</sp:AsymmetricBinding>
<sp:SignedSupportingTokens>
  <wsp:Policy>
    <sp:SamlToken sp:IncludeToken="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702/IncludeToken/AlwaysToRecipient">
      <wsp:Policy>
        <sp:WssSamlV{{saml-digits}}Token11/>
      </wsp:Policy>
    </sp:SamlToken>
  </wsp:Policy>
</sp:SignedSupportingTokens>
{{references}}
