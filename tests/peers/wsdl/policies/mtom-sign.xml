<?defaults soap=1.2 parts=signed?>
<!-- Packages, signed with certificates. -->
{{mtom}}
<sp:AsymmetricBinding>
  <wsp:Policy>
    <sp:InitiatorToken><wsp:Policy>{{caller-certificate}}</wsp:Policy></sp:InitiatorToken>
    <sp:RecipientToken><wsp:Policy>{{service-certificate}}</wsp:Policy></sp:RecipientToken>
    {{suite-and-timestamp}}
    <sp:OnlySignEntireHeadersAndBody/>
  </wsp:Policy>
</sp:AsymmetricBinding>
{{references}}
