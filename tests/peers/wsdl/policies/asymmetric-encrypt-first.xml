<?defaults soap=1.1 parts=encrypted?>
<!-- Encrypted, then signed; the signature covers its own token. -->
<sp:AsymmetricBinding>
  <wsp:Policy>
    <sp:InitiatorToken><wsp:Policy>{{caller-certificate}}</wsp:Policy></sp:InitiatorToken>
    <sp:RecipientToken><wsp:Policy>{{service-certificate}}</wsp:Policy></sp:RecipientToken>
    {{suite-and-timestamp}}
    <sp:EncryptBeforeSigning/>
    <sp:ProtectTokens/>
    <sp:OnlySignEntireHeadersAndBody/>
  </wsp:Policy>
</sp:AsymmetricBinding>
{{references}}
