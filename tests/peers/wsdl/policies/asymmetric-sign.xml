<?defaults soap=1.1 saml=1.1 sts=sts-signature parts=signed?>
<!-- The proof key signs the request; the service signs the response. -->
<sp:AsymmetricBinding>
  <wsp:Policy>
    <sp:InitiatorToken><wsp:Policy>{{public-key-token}}</wsp:Policy></sp:InitiatorToken>
    <sp:RecipientToken><wsp:Policy>{{service-certificate}}</wsp:Policy></sp:RecipientToken>
    {{suite-and-timestamp}}
    <sp:OnlySignEntireHeadersAndBody/>
  </wsp:Policy>
</sp:AsymmetricBinding>
{{references}}
{{entropy}}
