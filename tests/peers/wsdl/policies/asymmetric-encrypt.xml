<?defaults soap=1.2 saml=2.0 sts=sts-signature parts=encrypted?>
<!-- Signed, then encrypted; the response confirms the signature. -->
<sp:AsymmetricBinding>
  <wsp:Policy>
    <sp:InitiatorToken><wsp:Policy>{{public-key-token}}</wsp:Policy></sp:InitiatorToken>
    <sp:RecipientToken><wsp:Policy>{{service-certificate}}</wsp:Policy></sp:RecipientToken>
    {{suite-and-timestamp}}
    <sp:OnlySignEntireHeadersAndBody/>
  </wsp:Policy>
</sp:AsymmetricBinding>
{{references-and-confirmation}}
{{entropy}}
