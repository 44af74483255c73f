<?defaults soap=1.1 parts=encrypted?>
<!-- A key encrypted for the service also signs and encrypts a password. -->
<sp:SymmetricBinding>
  <wsp:Policy>
    <sp:ProtectionToken><wsp:Policy>{{service-certificate}}</wsp:Policy></sp:ProtectionToken>
    {{suite-and-timestamp}}
    <sp:OnlySignEntireHeadersAndBody/>
  </wsp:Policy>
</sp:SymmetricBinding>
<sp:SignedEncryptedSupportingTokens><wsp:Policy>{{password}}</wsp:Policy></sp:SignedEncryptedSupportingTokens>
{{references}}
